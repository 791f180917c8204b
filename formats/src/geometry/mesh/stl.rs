//! Reading STL, as text or binary. A binary file may begin with `solid` just as a text file does, so binary files are
//! recognised by their length.

use lahar_core::glam::{DVec3, Vec3};
use lahar_core::problem::Problem;

use super::{Mesh, checked_triangle_count};
use crate::geometry::{MAX_TRIANGLES, check_limit, damaged, text};

const FORMAT: &str = "STL";
/// The number of bytes before the first triangle of a binary file.
pub(in crate::geometry) const HEADER: usize = 84;
/// The number of bytes for each triangle.
const RECORD: usize = 50;

/// The number of triangles that the header declares, assuming that the file is a binary STL.
fn declared_count(bytes: &[u8]) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(..HEADER)?.last_chunk()?) as usize)
}

/// Whether the length matches the declared number of triangles. Trailing line endings and other padding, which some
/// programs add, are allowed.
pub(in crate::geometry) fn is_whole_binary(bytes: &[u8]) -> bool {
    let surplus = |count| bytes.len().checked_sub(HEADER + RECORD * count);
    let is_padding =
        |surplus: usize| bytes[bytes.len() - surplus..].iter().all(|byte| b"\0\r\n ".contains(byte));
    declared_count(bytes).filter(|&count| count > 0).and_then(surplus).is_some_and(is_padding)
}

/// Refuses a binary STL that is too large to read, judging only by its `header` and its `length` in bytes.
pub(in crate::geometry) fn check_header(header: &[u8], length: u64) -> Result<(), Problem> {
    let fits = |count: &usize| {
        (length as usize).checked_sub(HEADER + RECORD * count).is_some_and(|surplus| surplus < RECORD)
    };
    declared_count(header).filter(fits).map_or(Ok(()), |count| checked_triangle_count(count).map(drop))
}

/// The error for binary content that matches no format, saying why it is not a valid binary STL. Returns `None` if the
/// content is too short to have an STL header.
pub(in crate::geometry) fn explain_length(bytes: &[u8]) -> Option<Problem> {
    let count = declared_count(bytes)?;
    let cause = check_limit(count as u128, MAX_TRIANGLES, "triangles").map_or_else(
        |problem| problem.message,
        |_| {
            format!(
                "its {count} triangles need {} bytes, and it has {}",
                HEADER + RECORD * count,
                bytes.len()
            )
        },
    );
    let mut problem = crate::geometry::unknown_format();
    problem.message += &format!(", or is a binary STL that is cut short or damaged: {cause}");
    Some(problem)
}

pub(in crate::geometry) fn read_binary(bytes: &[u8]) -> Result<Mesh, Problem> {
    let count = checked_triangle_count(declared_count(bytes).unwrap_or_default())?;
    // Each record has a normal, three corners and two unused bytes.
    let corners =
        bytes[HEADER..].chunks_exact(RECORD).take(count).flat_map(|record| record[12..48].chunks_exact(12));
    from_corners(&Vec::from_iter(
        corners.map(|corner| Vec3::from_array(bytemuck::pod_read_unaligned(corner)).as_dvec3()),
    ))
}

pub(in crate::geometry) fn read_text(text: &str) -> Result<Mesh, Problem> {
    let (mut corners, mut in_facet, mut is_ended) = (Vec::new(), 0, false);
    let is_vertex = |line: &&str| line.trim_start().starts_with(['v', 'V']);
    let numbers = text::NumberReader::for_lines(text.lines().filter(is_vertex));
    for (line, content) in text::lines(text) {
        let mut words = content.split_whitespace();
        let word = words.next().unwrap_or_default();
        let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
        if is("vertex") {
            let mut number = || numbers.read(words.next().unwrap_or_default(), line);
            corners.push(DVec3::new(number()?, number()?, number()?));
            (in_facet, is_ended) = (in_facet + 1, false);
        } else if is("endfacet") && std::mem::take(&mut in_facet) != 3 {
            return Err(damaged(
                FORMAT,
                format!("the facet that ends on line {line} does not have three vertices"),
            ));
        } else if is("solid") || is("facet") || is("endsolid") || is("end") {
            is_ended = is("endsolid") || is("end");
        }
    }
    if !is_ended || in_facet != 0 {
        return Err(damaged(FORMAT, "it does not end with `endfacet` and `endsolid`"));
    }
    from_corners(&corners)
}

fn from_corners(corners: &[DVec3]) -> Result<Mesh, Problem> {
    let faces = (0..corners.len() as u32 / 3).map(|face| [0, 1, 2].map(|corner| 3 * face + corner));
    Mesh::welded(FORMAT, corners, faces.collect())
}

//! STL, as text or binary. A binary file may begin with `solid` as text does, so its length decides.

use lahar_core::glam::{DVec3, Vec3};
use lahar_core::problem::Problem;

use super::{Mesh, count_triangles};
use crate::geometry::{MOST_TRIANGLES, check_limit, damaged, text};

const FORMAT: &str = "STL";
/// The bytes before the first triangle, and those of each.
pub(in crate::geometry) const HEADER: usize = 84;
const RECORD: usize = 50;

/// The number of triangles, if this is a binary STL.
fn claimed(bytes: &[u8]) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(..HEADER)?.last_chunk()?) as usize)
}

/// Some programs add a line's end or other padding.
pub(in crate::geometry) fn is_whole_binary(bytes: &[u8]) -> bool {
    let spare = |count| bytes.len().checked_sub(HEADER + RECORD * count);
    let is_padding = |spare: usize| bytes[bytes.len() - spare..].iter().all(|byte| b"\0\r\n ".contains(byte));
    claimed(bytes).filter(|&count| count > 0).and_then(spare).is_some_and(is_padding)
}

/// Refuses a file of `length` bytes that begins with `header`, if it is an STL too large to read.
pub(in crate::geometry) fn check_header(header: &[u8], length: u64) -> Result<(), Problem> {
    let fits = |count: &usize| {
        (length as usize).checked_sub(HEADER + RECORD * count).is_some_and(|spare| spare < RECORD)
    };
    claimed(header).filter(fits).map_or(Ok(()), |count| count_triangles(count).map(drop))
}

/// Why binary content of no other format is no STL either, if it could have been one.
pub(in crate::geometry) fn explain_length(bytes: &[u8]) -> Option<Problem> {
    let count = claimed(bytes)?;
    let cause = check_limit(count as u128, MOST_TRIANGLES, "triangles").map_or_else(
        |problem| problem.message,
        |_| {
            format!(
                "its {count} triangles need {} bytes, and it has {}",
                HEADER + RECORD * count,
                bytes.len()
            )
        },
    );
    let mut problem = crate::geometry::unknown();
    problem.message += &format!(", or is a binary STL that is cut short or damaged: {cause}");
    Some(problem)
}

pub(in crate::geometry) fn read_binary(bytes: &[u8]) -> Result<Mesh, Problem> {
    let count = count_triangles(claimed(bytes).unwrap_or_default())?;
    // Each record is a normal, three corners and two spare bytes.
    let corners =
        bytes[HEADER..].chunks_exact(RECORD).take(count).flat_map(|record| record[12..48].chunks_exact(12));
    from_corners(&Vec::from_iter(
        corners.map(|corner| Vec3::from_array(bytemuck::pod_read_unaligned(corner)).as_dvec3()),
    ))
}

pub(in crate::geometry) fn read_text(text: &str) -> Result<Mesh, Problem> {
    let (mut corners, mut in_facet, mut is_ended) = (Vec::new(), 0, false);
    let is_vertex = |line: &&str| line.trim_start().starts_with(['v', 'V']);
    let numbers = text::Numbers::in_lines(text.lines().filter(is_vertex));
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

//! Reading Wavefront OBJ. Only vertices and faces are used, so a missing material library does no harm.

use lahar_core::glam::DVec3;
use lahar_core::problem::Problem;

use super::Mesh;
use crate::geometry::{damaged, text};

const FORMAT: &str = "OBJ";

/// Blanks out everything but vertices and faces, keeping the line numbers. Otherwise `tobj` would refuse a file for
/// errors in data that is not needed.
fn keep_vertices_and_faces(text: &str) -> Result<String, Problem> {
    let numbers =
        text::NumberReader::for_lines(text.lines().filter(|line| line.trim_start().starts_with("v ")));
    let (mut stripped, mut continued_lines) = (String::with_capacity(text.len()), 0);
    for (number, line) in (1..).zip(text.lines()) {
        let line = line.split('#').next().unwrap_or_default().trim_end();
        let mut words = line.trim_end_matches('\\').split_whitespace().peekable();
        if continued_lines > 0 || matches!(words.peek(), Some(&("v" | "f"))) {
            for word in words {
                let index = word.split('/').next().unwrap_or_default();
                if index.contains(',') {
                    stripped += &numbers.read(index, number)?.to_string();
                } else {
                    stripped += index;
                }
                stripped.push(' ');
            }
            if line.ends_with('\\') {
                continued_lines += 1;
                continue;
            }
        }
        stripped.extend(std::iter::repeat_n('\n', 1 + std::mem::take(&mut continued_lines)));
    }
    Ok(stripped)
}

pub(in crate::geometry) fn read(text: &str) -> Result<Mesh, Problem> {
    let stripped = keep_vertices_and_faces(text)?;
    if let Some(line) =
        stripped.lines().position(|line| line.starts_with('f') && line.split_whitespace().count() < 4)
    {
        return Err(damaged(FORMAT, format!("the face on line {} has fewer than three corners", line + 1)));
    }
    let mut unread = stripped.as_bytes();
    let loaded = tobj::load_obj_buf(&mut unread, &tobj::LoadOptions::default(), |_| Ok(Default::default()));
    let (models, _) = loaded.map_err(|error| {
        let line = stripped[..stripped.len() - unread.len()].lines().count();
        damaged(
            FORMAT,
            match error {
                tobj::LoadError::PositionParseError => {
                    format!("the vertex on line {line} is not three numbers")
                }
                tobj::LoadError::FaceParseError => {
                    format!("the face on line {line} is not a list of vertices")
                }
                tobj::LoadError::FaceVertexOutOfBounds => "a face uses a vertex that is not there".to_owned(),
                other => other.to_string(),
            },
        )
    })?;
    // The groups have been blanked out, so there is a single model.
    let model = models.into_iter().next().map(|model| model.mesh).unwrap_or_default();
    let points: Vec<_> = model.positions.chunks_exact(3).map(DVec3::from_slice).collect();
    // `tobj` leaves the list of corner counts empty if all faces are triangles.
    let (mut counts, mut indices) = (model.face_arities.iter(), &model.indices[..]);
    let polygons =
        std::iter::from_fn(|| indices.split_off(..counts.next().map_or(3, |&count| count as usize)));
    Mesh::from_polygons(FORMAT, &points, polygons)
}

//! Separating surfaces that coincide or touch, which shared edges alone cannot tell apart.

use lahar_core::glam::DVec3;
use xxhash_rust::xxh3::xxh3_64;

use super::edges::{HalfEdge, UnionFind, edges, half_edges};

/// The unit vector in the plane of a face that is perpendicular to one of its edges and points into the face.
fn inwards(half_edge: &HalfEdge, faces: &[[u32; 3]], vertices: &[DVec3]) -> DVec3 {
    let [from, to] = half_edge.ends.map(|end| vertices[end as usize]);
    let apex = faces[half_edge.face as usize].into_iter().find(|corner| !half_edge.ends.contains(corner));
    (apex.map_or(from, |apex| vertices[apex as usize]) - from).reject_from(to - from).normalize_or_zero()
}

/// Removes one side of each double-sided surface. Programs export such surfaces for display.
///
/// The two sides of a quadrilateral may be split along different diagonals, so matching identical triangles is not
/// enough. Instead, the faces of each side are joined across their edges into a sheet, and a sheet that coincides with
/// another is removed.
pub(super) fn remove_duplicate_sides(faces: &mut Vec<[u32; 3]>, vertices: &[DVec3]) {
    let half_edges = half_edges(faces);
    let coincide = |a: &HalfEdge, b: &HalfEdge| {
        inwards(a, faces, vertices).dot(inwards(b, faces, vertices)) > 1.0 - 1e-8
    };
    let (mut links, mut twins, mut junctions) = (Vec::new(), Vec::new(), Vec::new());
    for edge in edges(&half_edges) {
        match edge {
            [a, b] if coincide(a, b) => twins.push([a.face, b.face]),
            [a, b] => links.push([a.face, b.face]),
            [a, b, c, d] => {
                let pairings = [[a, b, c, d], [a, c, b, d], [a, d, b, c]];
                // The sides of a warped quadrilateral do not quite coincide, so the nearest pairing is taken.
                let closeness = |[a, b, c, d]: &[&HalfEdge; 4]| {
                    let along = |a, b| inwards(a, faces, vertices).dot(inwards(b, faces, vertices));
                    along(a, b).min(along(c, d))
                };
                let nearest = pairings.into_iter().max_by(|a, b| closeness(a).total_cmp(&closeness(b)));
                let Some([a, twin, b, other]) = nearest.filter(|pairing| closeness(pairing) > 0.95) else {
                    junctions.extend(edge.iter().map(|half_edge| half_edge.face));
                    continue;
                };
                // Adjacent faces of the same side traverse their shared edge in opposite directions.
                let [b, other] = if b.is_ascending != a.is_ascending { [b, other] } else { [other, b] };
                links.extend([[a.face, b.face], [twin.face, other.face]]);
                twins.push([a.face, twin.face]);
            }
            _ => junctions.extend(edge.iter().map(|half_edge| half_edge.face)),
        }
    }
    if twins.is_empty() {
        return;
    }
    let mut sheets = UnionFind::new(faces.len(), links.into_iter());
    let (mut has_junction, mut is_duplicate) = (vec![false; faces.len()], vec![false; faces.len()]);
    // A face that two bodies share also appears twice, but must stay. It is recognised by the other faces that meet it
    // at a junction.
    junctions.into_iter().for_each(|face| has_junction[sheets.find(face) as usize] = true);
    for pair in twins {
        let [a, b] = pair.map(|face| sheets.find(face) as usize);
        is_duplicate[a.max(b)] |= a != b && !has_junction[a] && !has_junction[b];
    }
    let mut numbers = 0..;
    faces.retain(|_| numbers.next().is_some_and(|face| !is_duplicate[sheets.find(face) as usize]));
}

/// Splits the faces into consecutive runs. A run ends as soon as each of its edges has been used an even number of
/// times, so that it is closed.
///
/// Files list one part after another. Once vertices are welded, parts that touch share edges or corners, and only the
/// order of their faces separates them. They must be separated so that each can be oriented outwards by itself.
pub(super) fn closed_runs(faces: &[[u32; 3]]) -> impl Iterator<Item = &[[u32; 3]]> {
    let mut unpaired = 0;
    faces.split_inclusive(move |&[a, b, c]| {
        for (from, to) in [(a, b), (b, c), (c, a)] {
            unpaired ^= xxh3_64(bytemuck::bytes_of(&[from.min(to), from.max(to)]));
        }
        unpaired == 0
    })
}

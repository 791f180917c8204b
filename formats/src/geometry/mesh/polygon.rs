//! Triangulating a polygon by ear clipping.

use lahar_core::glam::DVec3;

/// The cost of ear clipping grows at least as the square of the number of corners, so a polygon with more corners than
/// this is assumed to be convex.
const MAX_CORNERS: usize = 1000;

/// Appends the `n − 2` triangles of a polygon with `n` corners to `faces`. A convex polygon becomes a fan from its
/// first corner. A concave one is ear-clipped, because a fan would extend outside it.
pub(super) fn triangulate(polygon: &[u32], points: &[DVec3], faces: &mut Vec<[u32; 3]>) {
    let fan = |ring: &[u32], faces: &mut Vec<_>| {
        faces.extend(ring.windows(2).skip(1).map(|pair| [ring[0], pair[0], pair[1]]));
    };
    if !(4..=MAX_CORNERS).contains(&polygon.len()) {
        return fan(polygon, faces);
    }
    let at = |index: u32| points[index as usize];
    let area = |[a, b, c]: [u32; 3]| (at(b) - at(a)).cross(at(c) - at(a));
    let normal: DVec3 = polygon.windows(2).map(|pair| area([polygon[0], pair[0], pair[1]])).sum();
    let signed_area = |corners| area(corners).dot(normal);
    let corner = |ring: &[u32], i: usize| [0, 1, 2].map(|next| ring[(i + next) % ring.len()]);
    if (0..polygon.len()).all(|i| signed_area(corner(polygon, i)) >= 0.0) {
        return fan(polygon, faces);
    }

    let (mut ring, mut i, mut misses) = (polygon.to_vec(), 0, 0);
    while ring.len() > 3 && misses < ring.len() {
        let ear @ [a, b, c] = corner(&ring, i);
        let is_inside = |&other: &u32| {
            !ear.map(at).contains(&at(other))
                && [[a, b, other], [b, c, other], [c, a, other]]
                    .into_iter()
                    .all(|triangle| signed_area(triangle) >= 0.0)
        };
        if signed_area(ear) > 0.0 && !ring.iter().any(is_inside) {
            faces.push(ear);
            ring.remove((i + 1) % ring.len());
            misses = 0;
        } else {
            misses += 1;
        }
        i = (i + 1) % ring.len();
    }
    fan(&ring, faces);
}

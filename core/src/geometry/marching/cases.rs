//! The triangles for each of the 256 ways in which a cube's corners can be inside or out.
//!
//! The table is computed rather than written out. On each face of the cube, the surface cuts off each run of adjacent
//! inside corners separately. That rule depends only on the face, so the two cubes that share a face agree and the mesh
//! has no holes. The cuts join into loops, and each loop is triangulated.

use std::sync::LazyLock;

use arrayvec::ArrayVec;
use glam::{UVec3, Vec3};

/// An edge of the cube. Bit `a` of a corner's number is its coordinate along axis `a`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Edge {
    /// The corner at its lower end.
    pub corner: u8,
    /// The axis that it runs along.
    pub axis: u8,
}

impl Edge {
    fn between(a: u8, b: u8) -> Self {
        Self { corner: a & b, axis: (a ^ b).trailing_zeros() as u8 }
    }

    /// Its lower end, in cells from the cube's lowest corner.
    #[inline]
    pub fn start(self) -> UVec3 {
        UVec3::from([0, 1, 2].map(|axis| u32::from(self.corner >> axis & 1)))
    }

    fn middle(self) -> Vec3 {
        self.start().as_vec3() + 0.5 * Vec3::AXES[usize::from(self.axis)]
    }

    fn shares_a_face_with(self, other: Self) -> bool {
        (0..3).any(|axis| {
            axis != self.axis && axis != other.axis && (self.corner ^ other.corner) >> axis & 1 == 0
        })
    }
}

/// The surface within one cube.
#[derive(Default)]
pub(super) struct Case {
    /// The edges that the surface crosses.
    pub edges: ArrayVec<Edge, 12>,
    /// Indices into `edges`, anticlockwise as seen from outside.
    pub triangles: ArrayVec<[u8; 3], 10>,
}

/// The cases, indexed by a mask with one bit set for each corner that is inside.
pub(super) static CASES: LazyLock<[Case; 256]> =
    LazyLock::new(|| std::array::from_fn(|inside| derive(inside as u8)));

/// The line segments in which the surface meets the cube's faces. Each runs from one edge to another.
fn cuts(inside: u8) -> Vec<(Edge, Edge)> {
    let mut cuts = Vec::new();
    for (axis, side) in (0..3).flat_map(|axis| [(axis, 0), (axis, 1)]) {
        let (u, v) = (1 << ((axis + 1) % 3), 1 << ((axis + 2) % 3));
        // Anticlockwise as seen from outside the cube.
        let ring = if side == 1 { [0, u, u | v, v] } else { [0, v, u | v, u] };
        let corner = |index: usize| ring[index % 4] | side << axis;
        let is_inside = |index: usize| inside >> corner(index) & 1 == 1;
        let edge = |index: usize| Edge::between(corner(index), corner(index + 1));
        for entry in (0..4).filter(|&index| !is_inside(index) && is_inside(index + 1)) {
            let exit = (entry + 1..entry + 4).find(|&index| !is_inside(index + 1));
            cuts.extend(exit.map(|exit| (edge(entry), edge(exit))));
        }
    }
    cuts
}

/// The cheapest triangulation of a loop's vertices from `first` to `last`, and its cost. Short diagonals are cheapest.
/// A diagonal that lies in a face of the cube costs most, because the adjoining cube might choose it too, and four
/// triangles would then share an edge.
fn triangulate(edges: &[Edge], first: usize, last: usize) -> (f32, Vec<[u8; 3]>) {
    let cost = |a: usize, b: usize| match b - a {
        1 => 0.0,
        _ if edges[a].shares_a_face_with(edges[b]) => 1000.0,
        _ => edges[a].middle().distance_squared(edges[b].middle()),
    };
    let with_apex = |apex: usize| {
        let (before, after) = (triangulate(edges, first, apex), triangulate(edges, apex, last));
        let triangle = vec![[first, apex, last].map(|index| index as u8)];
        (before.0 + after.0 + cost(first, apex) + cost(apex, last), [triangle, before.1, after.1].concat())
    };
    (first + 1..last).map(with_apex).min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
}

fn derive(inside: u8) -> Case {
    let (mut cuts, mut case) = (cuts(inside), Case::default());
    while let Some((start, mut end)) = cuts.pop() {
        let first = case.edges.len();
        case.edges.push(start);
        while let Some(next) = cuts.iter().position(|cut| cut.0 == end) {
            case.edges.push(end);
            end = cuts.remove(next).1;
        }
        case.triangles.extend(triangulate(&case.edges, first, case.edges.len() - 1).1);
    }
    case
}

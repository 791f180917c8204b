//! A mesh's topology: its connected bodies, their holes, and their outward orientation.

use std::collections::BTreeMap;

use lahar_core::geometry::{Bounds, Triangle};
use lahar_core::glam::DVec3;
use rustc_hash::FxHashMap;

use super::edges::{HalfEdge, UnionFind, edges, half_edges};
use super::{Mesh, bounds_of, shells};

/// A mesh that has been split into bodies and repaired.
#[derive(Clone, Debug)]
pub struct Topology {
    /// Whether every edge of every body has exactly two triangles.
    pub is_watertight: bool,
    /// Whether every two triangles that share an edge agree on which side is outside.
    pub is_wound_consistently: bool,
    /// Its connected parts.
    pub bodies: Vec<Body>,
}

/// A connected set of triangles, oriented to face out of the material.
#[derive(Clone, Debug, Default)]
pub struct Body {
    /// The triangles that come from the file.
    pub triangles: Vec<Triangle>,
    /// The holes in the surface.
    pub holes: Vec<Hole>,
}

/// A gap in a body's surface.
#[derive(Clone, Debug)]
pub struct Hole {
    /// A fan of triangles from the centroid of the hole's rim, which closes the hole.
    pub lid: Vec<Triangle>,
}

impl Hole {
    /// The magnitude of the hole's vector area, in the file's units. It is zero for a crack, however long.
    pub fn area(&self) -> f64 {
        self.lid.iter().map(Triangle::vector_area).sum::<DVec3>().length()
    }
}

impl Body {
    /// The area of its triangles, in the file's units.
    pub fn area(&self) -> f64 {
        self.triangles.iter().map(|triangle| triangle.vector_area().length()).sum()
    }

    /// The volume with the holes closed by their lids, in the file's units. A cavity's volume is negative.
    pub fn volume(&self) -> f64 {
        let apex = self.triangles.first().map_or(DVec3::ZERO, Triangle::centre);
        let all = self.triangles.iter().chain(self.holes.iter().flat_map(|hole| &hole.lid));
        all.map(|triangle| triangle.vector_area().dot(triangle.0[0] - apex) / 3.0).sum()
    }

    /// Replaces each triangle, including those of the lids, by the result of a function.
    pub fn map_triangles(&mut self, change: impl Fn(&Triangle) -> Triangle) {
        for triangle in self.triangles.iter_mut().chain(self.holes.iter_mut().flat_map(|hole| &mut hole.lid))
        {
            *triangle = change(triangle);
        }
    }

    fn bounds(&self) -> Bounds {
        bounds_of(self.triangles.iter().flat_map(|triangle| triangle.0))
    }

    /// Whether this body encloses another, tested at up to 16 points spread over the other's surface.
    fn surrounds(&self, other: &Self) -> bool {
        const POINTS: usize = 16;
        let all = || self.triangles.iter().chain(self.holes.iter().flat_map(|hole| &hole.lid));
        let is_inside = |point: DVec3| all().map(|triangle| triangle.crossing_above(point)).sum::<i32>() != 0;
        other
            .triangles
            .iter()
            .step_by(other.triangles.len().div_ceil(POINTS))
            .map(Triangle::centre)
            .all(is_inside)
    }
}

impl Mesh {
    /// Finds the bodies, winds each consistently, and makes a lid for each hole. A double-sided surface counts once.
    pub fn topology(&self) -> Topology {
        let mut faces: Vec<_> =
            self.faces.iter().copied().filter(|[a, b, c]| a != b && b != c && c != a).collect();
        shells::remove_duplicate_sides(&mut faces, &self.vertices);
        let mut topology =
            Topology { is_watertight: !faces.is_empty(), is_wound_consistently: true, bodies: Vec::new() };
        shells::closed_runs(&faces).for_each(|run| topology.add(run, &self.vertices));
        orient_outwards(&mut topology.bodies);
        topology
    }
}

impl Topology {
    /// Adds the bodies that these faces make up.
    fn add(&mut self, faces: &[[u32; 3]], all_vertices: &[DVec3]) {
        // Renumber the vertices, so that the cost is proportional to these faces and not to the whole mesh.
        let (mut numbers, mut vertices) = (FxHashMap::default(), Vec::new());
        let mut renumber = |index: u32| {
            *numbers.entry(index).or_insert_with(|| {
                vertices.push(all_vertices[index as usize]);
                vertices.len() as u32 - 1
            })
        };
        let faces = Vec::from_iter(faces.iter().map(|face| face.map(&mut renumber)));
        let (half_edges, at) = (half_edges(&faces), |index: u32| vertices[index as usize]);
        let flips = flips(faces.len(), edges(&half_edges));

        let mut groups = UnionFind::new(vertices.len(), edges(&half_edges).map(|edge| edge[0].ends));
        let mut bodies = BTreeMap::<u32, Body>::new();
        for (&face, &flip) in faces.iter().zip(&flips) {
            let triangle = Triangle(face.map(at));
            bodies.entry(groups.find(face[0])).or_default().triangles.push(if flip {
                triangle.flipped()
            } else {
                triangle
            });
        }
        for rim in rims(vertices.len(), edges(&half_edges), &flips) {
            let centroid = rim.iter().map(|&[from, _]| at(from)).sum::<DVec3>() / rim.len() as f64;
            let lid = rim.iter().map(|&[from, to]| Triangle([centroid, at(to), at(from)])).collect();
            bodies.entry(groups.find(rim[0][0])).or_default().holes.push(Hole { lid });
        }
        self.bodies.extend(bodies.into_values());
        self.is_watertight &= edges(&half_edges).all(|edge| edge.len() == 2);
        self.is_wound_consistently &=
            edges(&half_edges).all(|edge| !matches!(edge, [a, b] if a.is_ascending == b.is_ascending));
    }
}

/// For each face, whether to flip it so that its winding agrees with its neighbours'. As few as possible are flipped.
fn flips<'a>(count: usize, edges: impl Iterator<Item = &'a [HalfEdge]>) -> Vec<bool> {
    // For each face, its neighbours and whether each disagrees with it.
    let mut neighbours = vec![[None; 3]; count];
    for [a, b] in edges.filter_map(|edge| <[HalfEdge; 2]>::try_from(edge).ok()) {
        for (own, other) in [(a, b), (b, a)] {
            if let Some(free) = neighbours[own.face as usize].iter_mut().find(|entry| entry.is_none()) {
                *free = Some((other.face, own.is_ascending == other.is_ascending));
            }
        }
    }
    let (mut flips, mut seen, mut patch) = (vec![false; count], vec![false; count], Vec::new());
    for first in 0..count {
        if std::mem::replace(&mut seen[first], true) {
            continue;
        }
        patch.clear();
        patch.push(first);
        let mut next = 0;
        while let Some(&face) = patch.get(next) {
            for (other, disagrees) in neighbours[face].into_iter().flatten() {
                if !std::mem::replace(&mut seen[other as usize], true) {
                    flips[other as usize] = flips[face] != disagrees;
                    patch.push(other as usize);
                }
            }
            next += 1;
        }
        if 2 * patch.iter().filter(|&&face| flips[face]).count() > patch.len() {
            patch.iter().for_each(|&face| flips[face] = !flips[face]);
        }
    }
    flips
}

/// The rim of each hole: the edges that more faces traverse in one direction than in the other, each as its start and
/// end vertex.
fn rims<'a>(
    vertices: usize,
    edges: impl Iterator<Item = &'a [HalfEdge]>,
    flips: &[bool],
) -> Vec<Vec<[u32; 2]>> {
    let mut open = Vec::new();
    for edge in edges {
        let [low, high] = edge[0].ends;
        let up =
            edge.iter().filter(|half_edge| half_edge.is_ascending != flips[half_edge.face as usize]).count();
        let down = edge.len() - up;
        open.extend(std::iter::repeat_n(
            if up > down { [low, high] } else { [high, low] },
            up.abs_diff(down),
        ));
    }
    let (mut groups, mut rims) =
        (UnionFind::new(vertices, open.iter().copied()), BTreeMap::<u32, Vec<_>>::new());
    open.into_iter().for_each(|edge| rims.entry(groups.find(edge[0])).or_default().push(edge));
    rims.into_values().collect()
}

/// Orients each body to have a positive volume, unless it is a cavity. A cavity is a closed body that lies inside a
/// larger one and has the opposite winding.
fn orient_outwards(bodies: &mut [Body]) {
    /// Only this many of the largest bodies may have cavities, which keeps the time linear in the number of bodies.
    const MAX_HOSTS: usize = 100;
    /// The budget of triangles for containment tests. Once it is spent, a body inside a host's bounding box is assumed
    /// to be inside the host.
    const MAX_WORK: usize = 50_000_000;
    let measures = Vec::from_iter(bodies.iter().map(|body| (body.volume(), body.bounds())));
    let mut largest = Vec::from_iter(0..bodies.len());
    largest.sort_by(|&a, &b| measures[b].0.abs().total_cmp(&measures[a].0.abs()));
    largest.truncate(MAX_HOSTS);
    let mut work = 0;
    for (index, &(volume, bounds)) in measures.iter().enumerate() {
        let mut hosts = largest.iter().copied().filter(|&host| {
            let (larger, around) = measures[host];
            larger.abs() > volume.abs()
                && around.min.cmplt(bounds.min).all()
                && around.max.cmpgt(bounds.max).all()
        });
        let is_opposite = |host: usize| measures[host].0 * volume < 0.0;
        let encloses = |&host: &usize| {
            work += bodies[host].triangles.len();
            work > MAX_WORK || bodies[host].surrounds(&bodies[index])
        };
        let is_cavity = bodies[index].holes.is_empty()
            && hosts.clone().any(is_opposite)
            && hosts.find(encloses).is_some_and(is_opposite);
        if (volume < 0.0) != is_cavity {
            bodies[index].map_triangles(Triangle::flipped);
        }
    }
}

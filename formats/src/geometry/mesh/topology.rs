//! How a mesh's triangles join up: its bodies, their holes, and which way is out.

use std::collections::BTreeMap;

use lahar_core::geometry::{Bounds, Triangle};
use lahar_core::glam::DVec3;

use super::{Mesh, bounds_of};

/// A mesh taken apart and mended.
#[derive(Clone, Debug)]
pub struct Survey {
    /// Whether every edge has exactly two triangles.
    pub is_watertight: bool,
    /// Whether triangles that meet in pairs all agree on which side is outside.
    pub is_wound_consistently: bool,
    /// Its connected parts.
    pub bodies: Vec<Body>,
}

/// Triangles that hang together, turned to face out of the material.
#[derive(Clone, Debug, Default)]
pub struct Body {
    /// Those of the file.
    pub triangles: Vec<Triangle>,
    /// Where they do not close.
    pub holes: Vec<Hole>,
}

/// A gap in a body's surface.
#[derive(Clone, Debug)]
pub struct Hole {
    /// A fan from the middle of its rim, which closes it.
    pub lid: Vec<Triangle>,
}

impl Hole {
    /// Its area as seen squarely, in the file's units. A crack has none, however long it is.
    pub fn area(&self) -> f64 {
        self.lid.iter().map(Triangle::vector_area).sum::<DVec3>().length()
    }
}

impl Body {
    /// The area of its triangles, in the file's units.
    pub fn area(&self) -> f64 {
        self.triangles.iter().map(|triangle| triangle.vector_area().length()).sum()
    }

    /// Its volume with the lids on, in the file's units. That of a cavity is negative.
    pub fn volume(&self) -> f64 {
        let apex = self.triangles.first().map_or(DVec3::ZERO, Triangle::centre);
        let all = self.triangles.iter().chain(self.holes.iter().flat_map(|hole| &hole.lid));
        all.map(|triangle| triangle.vector_area().dot(triangle.0[0] - apex) / 3.0).sum()
    }

    /// Puts its triangles and lids through a function.
    pub fn change(&mut self, change: impl Fn(&Triangle) -> Triangle) {
        for triangle in self.triangles.iter_mut().chain(self.holes.iter_mut().flat_map(|hole| &mut hole.lid))
        {
            *triangle = change(triangle);
        }
    }

    fn bounds(&self) -> Bounds {
        bounds_of(self.triangles.iter().flat_map(|triangle| triangle.0))
    }
}

/// One face's use of an edge.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Side {
    /// The lower index first.
    ends: [u32; 2],
    face: u32,
    /// Whether the face runs along it from the lower to the higher.
    ascends: bool,
}

/// Sets of vertices that are joined, each known by its lowest member.
struct Groups(Vec<u32>);

impl Groups {
    fn new(count: usize, links: impl Iterator<Item = [u32; 2]>) -> Self {
        let mut groups = Self((0..count as u32).collect());
        for link in links {
            let [a, b] = link.map(|member| groups.of(member));
            groups.0[a.max(b) as usize] = a.min(b);
        }
        groups
    }

    fn of(&mut self, mut member: u32) -> u32 {
        while self.0[member as usize] != member {
            self.0[member as usize] = self.0[self.0[member as usize] as usize];
            member = self.0[member as usize];
        }
        member
    }
}

impl Mesh {
    /// Finds the bodies, winds each consistently, and makes a lid for each hole.
    pub fn survey(&self) -> Survey {
        let faces: Vec<_> =
            self.faces.iter().copied().filter(|[a, b, c]| a != b && b != c && c != a).collect();
        let sides_of = |(face, &[a, b, c]): (u32, &[u32; 3])| {
            [(a, b), (b, c), (c, a)].map(|(from, to)| Side {
                ends: [from.min(to), from.max(to)],
                face,
                ascends: from < to,
            })
        };
        let mut sides: Vec<_> = (0..).zip(&faces).flat_map(sides_of).collect();
        sides.sort_unstable();
        let edges = || sides.chunk_by(|a, b| a.ends == b.ends);
        let flips = flips(faces.len(), edges());

        let mut groups = Groups::new(self.vertices.len(), edges().map(|edge| edge[0].ends));
        let mut bodies = BTreeMap::<u32, Body>::new();
        for (&face, &flip) in faces.iter().zip(&flips) {
            let triangle = self.triangle(face);
            bodies.entry(groups.of(face[0])).or_default().triangles.push(if flip {
                triangle.flipped()
            } else {
                triangle
            });
        }
        for rim in rims(self.vertices.len(), edges(), &flips) {
            let at = |index: u32| self.vertices[index as usize];
            let middle = rim.iter().map(|&[from, _]| at(from)).sum::<DVec3>() / rim.len() as f64;
            let lid = rim.iter().map(|&[from, to]| Triangle([middle, at(to), at(from)])).collect();
            bodies.entry(groups.of(rim[0][0])).or_default().holes.push(Hole { lid });
        }
        let mut bodies: Vec<_> = bodies.into_values().collect();
        turn_outwards(&mut bodies);
        Survey {
            is_watertight: !faces.is_empty() && edges().all(|edge| edge.len() == 2),
            is_wound_consistently: edges().all(|edge| !matches!(edge, [a, b] if a.ascends == b.ascends)),
            bodies,
        }
    }
}

/// Which faces to turn over, as few as possible, so that each agrees with its neighbours.
fn flips<'a>(count: usize, edges: impl Iterator<Item = &'a [Side]>) -> Vec<bool> {
    // For each face, its neighbours and whether each disagrees with it.
    let mut neighbours = vec![[None; 3]; count];
    for [a, b] in edges.filter_map(|edge| <[Side; 2]>::try_from(edge).ok()) {
        for (own, other) in [(a, b), (b, a)] {
            if let Some(free) = neighbours[own.face as usize].iter_mut().find(|entry| entry.is_none()) {
                *free = Some((other.face, own.ascends == other.ascends));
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

/// For each hole, the edges that more faces run along than back, from start to end.
fn rims<'a>(vertices: usize, edges: impl Iterator<Item = &'a [Side]>, flips: &[bool]) -> Vec<Vec<[u32; 2]>> {
    let mut open = Vec::new();
    for edge in edges {
        let [low, high] = edge[0].ends;
        let up = edge.iter().filter(|side| side.ascends != flips[side.face as usize]).count();
        let down = edge.len() - up;
        open.extend(std::iter::repeat_n(
            if up > down { [low, high] } else { [high, low] },
            up.abs_diff(down),
        ));
    }
    let (mut groups, mut rims) =
        (Groups::new(vertices, open.iter().copied()), BTreeMap::<u32, Vec<_>>::new());
    open.into_iter().for_each(|edge| rims.entry(groups.of(edge[0])).or_default().push(edge));
    rims.into_values().collect()
}

/// Gives each body a positive volume, unless it is a cavity: within a larger body, and wound against it.
fn turn_outwards(bodies: &mut [Body]) {
    /// Only so many bodies may have cavities, which keeps the time linear.
    const HOSTS: usize = 100;
    let mut largest: Vec<_> = bodies.iter().map(|body| (body.volume(), body.bounds())).collect();
    largest.sort_by(|a, b| b.0.abs().total_cmp(&a.0.abs()));
    largest.truncate(HOSTS);
    for body in bodies {
        let (volume, bounds) = (body.volume(), body.bounds());
        let holds = |(other, host): &&(f64, Bounds)| {
            other.abs() > volume.abs() && host.min.cmplt(bounds.min).all() && host.max.cmpgt(bounds.max).all()
        };
        let is_cavity =
            body.holes.is_empty() && largest.iter().find(holds).is_some_and(|host| host.0 * volume < 0.0);
        if (volume < 0.0) != is_cavity {
            body.change(Triangle::flipped);
        }
    }
}

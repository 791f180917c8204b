//! A bounding volume hierarchy of facets, so that the cost of a query grows with the logarithm of their number.

use lahar_core::prelude::*;

use super::facet::{Facet, Role};
use crate::shapes::nearest::NearestSearch;

/// The maximum number of facets in a leaf.
const MAX_LEAF_SIZE: usize = 4;

struct Node {
    bounds: Bounds,
    /// The thickest skin of the node's facets, m.
    skin: f64,
    /// The range of the node's facets.
    start: u32,
    end: u32,
    /// The index of the second child, or zero for a leaf. The first child is the next node.
    second: u32,
}

pub(super) struct Bvh {
    facets: Vec<Facet>,
    nodes: Vec<Node>,
}

impl Bvh {
    /// Builds the tree. There must be at least one facet.
    pub fn new(facets: Vec<Facet>) -> Self {
        let mut tree = Self { nodes: Vec::new(), facets };
        tree.split(0, tree.facets.len());
        tree.gather_skins();
        tree
    }

    /// Halves the facets along the axis on which their centres are most spread.
    fn split(&mut self, start: usize, end: usize) {
        let (index, facets) = (self.nodes.len(), &mut self.facets[start..end]);
        let bounds =
            facets.iter().fold(facets[0].triangle.bounds(), |all, facet| all.union(&facet.triangle.bounds()));
        self.nodes.push(Node { bounds, skin: 0.0, start: start as u32, end: end as u32, second: 0 });
        if facets.len() > MAX_LEAF_SIZE {
            // Use the centres of the bounding boxes, so that the two triangles of a square have the same centre.
            let centre = |facet: &Facet| facet.triangle.bounds().centre();
            let spread = facets.iter().fold(Bounds::around(centre(&facets[0])), |all, facet| {
                all.union(&Bounds::around(centre(facet)))
            });
            let (axis, half) = (spread.size().max_position(), facets.len() / 2);
            facets.select_nth_unstable_by(half, |a, b| centre(a)[axis].total_cmp(&centre(b)[axis]));
            self.split(start, start + half);
            self.nodes[index].second = self.nodes.len() as u32;
            self.split(start + half, end);
        }
    }

    fn gather_skins(&mut self) {
        for index in (0..self.nodes.len()).rev() {
            self.nodes[index].skin = match self.nodes[index].second as usize {
                0 => self.facets_of(&self.nodes[index]).iter().map(|facet| facet.skin).fold(0.0, f64::max),
                second => self.nodes[index + 1].skin.max(self.nodes[second].skin),
            };
        }
    }

    #[inline]
    fn facets_of(&self, node: &Node) -> &[Facet] {
        &self.facets[node.start as usize..node.end as usize]
    }

    pub fn facets(&self) -> &[Facet] {
        &self.facets
    }

    /// The thickest skin, m.
    pub fn skin(&self) -> f64 {
        self.nodes[0].skin
    }

    /// Sets each facet's skin, m, to the value that `skin` returns for it.
    pub fn set_skins(&mut self, skin: impl Fn(&Self, &Facet) -> f64) {
        for index in 0..self.facets.len() {
            self.facets[index].skin = skin(self, &self.facets[index]);
        }
        self.gather_skins();
    }

    /// Visits every facet that touches a region, and possibly some others.
    pub fn visit(&self, region: &Bounds, visit: &mut impl FnMut(&Facet)) {
        self.visit_from(0, region, visit);
    }

    fn visit_from(&self, index: usize, region: &Bounds, visit: &mut impl FnMut(&Facet)) {
        let node = &self.nodes[index];
        if (node.bounds.min.cmple(region.max) & region.min.cmple(node.bounds.max)).all() {
            if node.second == 0 {
                return self.facets_of(node).iter().for_each(visit);
            }
            self.visit_from(index + 1, region, visit);
            self.visit_from(node.second as usize, region, visit);
        }
    }

    /// Whether the faces' winding number around a point is not zero. Bodies may overlap, and may have cavities.
    pub fn encloses(&self, point: DVec3) -> bool {
        let mut winding = 0;
        self.visit(&Bounds { min: point, max: point.with_y(f64::INFINITY) }, &mut |facet| {
            winding += if facet.role == Role::Sheet { 0 } else { facet.triangle.crossing_above(point) };
        });
        winding != 0
    }

    /// The nearest facet and its nearest point, if the search finds one. A skin reduces a facet's distance from points
    /// outside, and increases its distance from points inside.
    pub fn nearest(&self, search: &mut NearestSearch, is_inside: bool) -> Option<(&Facet, DVec3)> {
        let mut found = None;
        self.nearest_from(0, search, if is_inside { -1.0 } else { 1.0 }, &mut found);
        found
    }

    fn nearest_from<'a>(
        &'a self,
        index: usize,
        search: &mut NearestSearch,
        side: f64,
        found: &mut Option<(&'a Facet, DVec3)>,
    ) {
        let node = &self.nodes[index];
        if !search.must_descend(&node.bounds, side.max(0.0) * node.skin) {
            return;
        }
        if node.second == 0 {
            for facet in self.facets_of(node).iter().filter(|facet| facet.role != Role::Seal) {
                if let Some(point) = search.test_triangle(&facet.triangle, side * facet.skin) {
                    *found = Some((facet, point));
                }
            }
            return;
        }
        let mut children = [index + 1, node.second as usize];
        if search.gap_squared(&self.nodes[children[1]].bounds)
            < search.gap_squared(&self.nodes[children[0]].bounds)
        {
            children.reverse();
        }
        children.into_iter().for_each(|child| self.nearest_from(child, search, side, found));
    }
}

//! Facets in a hierarchy of boxes, so that a question about one place costs the logarithm of their number.

use lahar_core::prelude::*;

use super::{Facet, Role};
use crate::shapes::nearest::Nearest;

/// The most facets in a leaf.
const LEAF: usize = 4;

struct Node {
    bounds: Bounds,
    /// The thickest skin within, m.
    skin: f64,
    /// Its facets.
    start: u32,
    end: u32,
    /// Its second child, or zero for a leaf. The first is the next node.
    second: u32,
}

pub(super) struct Tree {
    facets: Vec<Facet>,
    nodes: Vec<Node>,
}

impl Tree {
    /// There must be a facet.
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
        if facets.len() > LEAF {
            // Of the boxes, which the two halves of a square share.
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
                0 => self.within(&self.nodes[index]).iter().map(|facet| facet.skin).fold(0.0, f64::max),
                second => self.nodes[index + 1].skin.max(self.nodes[second].skin),
            };
        }
    }

    #[inline]
    fn within(&self, node: &Node) -> &[Facet] {
        &self.facets[node.start as usize..node.end as usize]
    }

    pub fn facets(&self) -> &[Facet] {
        &self.facets
    }

    /// The thickest skin, m.
    pub fn skin(&self) -> f64 {
        self.nodes[0].skin
    }

    /// Gives each facet the skin, m, that a function finds for it.
    pub fn set_skins(&mut self, skin: impl Fn(&Self, &Facet) -> f64) {
        for index in 0..self.facets.len() {
            self.facets[index].skin = skin(self, &self.facets[index]);
        }
        self.gather_skins();
    }

    /// Visits at least the facets that touch a region.
    pub fn visit(&self, region: &Bounds, visit: &mut impl FnMut(&Facet)) {
        self.visit_from(0, region, visit);
    }

    fn visit_from(&self, index: usize, region: &Bounds, visit: &mut impl FnMut(&Facet)) {
        let node = &self.nodes[index];
        if (node.bounds.min.cmple(region.max) & region.min.cmple(node.bounds.max)).all() {
            if node.second == 0 {
                return self.within(node).iter().for_each(visit);
            }
            self.visit_from(index + 1, region, visit);
            self.visit_from(node.second as usize, region, visit);
        }
    }

    /// Whether the faces wind around a point. Bodies may overlap, and have cavities.
    pub fn encloses(&self, point: DVec3) -> bool {
        let mut winding = 0;
        self.visit(&Bounds { min: point, max: point.with_y(f64::INFINITY) }, &mut |facet| {
            winding += if facet.role == Role::Sheet { 0 } else { facet.triangle.crossing_above(point) };
        });
        winding != 0
    }

    /// The nearest facet and its nearest point, if the search finds one. A skin brings a facet nearer to
    /// what is outside, and takes it further from what is inside.
    pub fn nearest(&self, search: &mut Nearest, is_inside: bool) -> Option<(&Facet, DVec3)> {
        let mut found = None;
        self.nearest_from(0, search, if is_inside { -1.0 } else { 1.0 }, &mut found);
        found
    }

    fn nearest_from<'a>(
        &'a self,
        index: usize,
        search: &mut Nearest,
        side: f64,
        found: &mut Option<(&'a Facet, DVec3)>,
    ) {
        let node = &self.nodes[index];
        if !search.must_enter(&node.bounds, side.max(0.0) * node.skin) {
            return;
        }
        if node.second == 0 {
            for facet in self.within(node).iter().filter(|facet| facet.role != Role::Seal) {
                if let Some(point) = search.offer(&facet.triangle, side * facet.skin) {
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

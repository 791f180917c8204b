//! Solids that formulas take as one shape. A formula spells out each shape that it asks about, so with thousands of
//! solids it would be slow both to record and to run.

use std::sync::Arc;

use lahar_core::geometry::{BoxTree, ShapeUnion};
use lahar_core::prelude::*;

use super::contacts::Body;

/// Up to so many solids each stand alone, and keep their exact distances on a GPU.
const FEW: usize = 16;
/// The most clusters of solids that move alike. Past that, neighbours share one.
const MOST_COLOURS: usize = 32;

/// Solids with one motion and one condition of slip, and too far apart for a particle to be near two.
#[derive(Clone)]
pub(super) struct Cluster {
    /// The first of them.
    pub body: Body,
    /// Their indices.
    pub solids: Vec<usize>,
    pub shape: Arc<dyn Shape>,
}

/// Clusters of the solids with these indices, for particles that feel surfaces within `reach`, m.
pub(super) fn clusters(physics: &Physics, solids: &[usize], reach: f64) -> Vec<Cluster> {
    let bounds = |index: usize| physics.solids[index].shape.bounds().grown(reach + physics.spacing);
    let is_alike = |a: usize, b: usize| {
        let [a, b] = [a, b].map(|index| &physics.solids[index]);
        // Ground that can be dug changes, which a union would not pass on.
        a.motion.is_same(&b.motion) && a.slip == b.slip && a.shape.voxels().or(b.shape.voxels()).is_none()
    };
    let mut kinds: Vec<Vec<usize>> = Vec::new();
    for &index in solids {
        match kinds.iter_mut().find(|kind| solids.len() > FEW && is_alike(kind[0], index)) {
            Some(kind) => kind.push(index),
            None => kinds.push(vec![index]),
        }
    }
    let colour = |kind: Vec<usize>| {
        // Greedily, each gets the first colour that no earlier neighbour has.
        let (tree, mut colours) =
            (BoxTree::new(kind.iter().map(|&index| bounds(index))), Vec::<usize>::new());
        let mut members = vec![Vec::new(); MOST_COLOURS.min(kind.len())];
        for &index in &kind {
            let mut taken = 0_u64;
            tree.visit(&bounds(index), |other| taken |= colours.get(other).map_or(0, |colour| 1 << colour));
            let colour = (taken.trailing_ones() as usize).min(MOST_COLOURS - 1);
            colours.push(colour);
            members[colour].push(index);
        }
        members
    };
    let cluster = |solids: Vec<usize>| {
        let mut shapes = Vec::from_iter(solids.iter().map(|&index| Arc::clone(&physics.solids[index].shape)));
        let shape = if shapes.len() == 1 {
            shapes.pop()?
        } else {
            Arc::new(ShapeUnion::new(shapes, physics.spacing))
        };
        Some(Cluster { body: Body(Some(*solids.first()?)), solids, shape })
    };
    kinds.into_iter().flat_map(colour).filter_map(cluster).collect()
}

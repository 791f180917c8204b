//! Groups of solids that traced formulas treat as one shape.
//!
//! A formula contains separate code for each shape that it queries, so with thousands of solids it would be slow both
//! to record and to run.

use std::sync::Arc;

use lahar_core::geometry::{BoxTree, ShapeUnion};
use lahar_core::prelude::*;

use super::body::Body;

/// With at most this many solids, each is a cluster of its own, and keeps its exact distances on a GPU.
const MAX_UNCLUSTERED: usize = 16;
/// The maximum number of clusters for solids that move alike. Beyond that, neighbouring solids share a cluster.
const MAX_COLOURS: usize = 32;

/// Solids that have the same motion and slip condition, and are too far apart for a particle to be near two of them.
#[derive(Clone)]
pub(super) struct Cluster {
    /// The first solid, whose motion and slip condition stand for the whole cluster.
    pub body: Body,
    /// The indices of the solids.
    pub solids: Vec<usize>,
    pub shape: Arc<dyn Shape>,
}

/// Groups the solids with these indices, for particles that feel surfaces within `support_radius`, m.
pub(super) fn clusters(physics: &Physics, solids: &[usize], support_radius: f64) -> Vec<Cluster> {
    let bounds = |index: usize| physics.solids[index].shape.bounds().grown(support_radius + physics.spacing);
    let is_alike = |a: usize, b: usize| {
        let [a, b] = [a, b].map(|index| &physics.solids[index]);
        // Diggable ground changes during the run, and a union of shapes would not report those changes.
        a.motion.is_same(&b.motion) && a.slip == b.slip && a.shape.voxels().or(b.shape.voxels()).is_none()
    };
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for &index in solids {
        match groups.iter_mut().find(|group| solids.len() > MAX_UNCLUSTERED && is_alike(group[0], index)) {
            Some(group) => group.push(index),
            None => groups.push(vec![index]),
        }
    }
    let colour = |group: Vec<usize>| {
        // Greedy graph colouring: each solid gets the first colour that no earlier neighbour has.
        let (tree, mut colours) =
            (BoxTree::new(group.iter().map(|&index| bounds(index))), Vec::<usize>::new());
        let mut members = vec![Vec::new(); MAX_COLOURS.min(group.len())];
        for &index in &group {
            let mut taken = 0_u64;
            tree.visit(&bounds(index), |other| taken |= colours.get(other).map_or(0, |colour| 1 << colour));
            let colour = (taken.trailing_ones() as usize).min(MAX_COLOURS - 1);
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
    groups.into_iter().flat_map(colour).filter_map(cluster).collect()
}

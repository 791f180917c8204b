//! One body's wall particles, made in blocks as liquid comes near, in the body's rest coordinates.
//!
//! A block's particles are a pure function of the geometry, and those out of reach add exactly nothing. So
//! a result does not depend on which blocks happen to exist, and a wall costs only where it is wet. Where
//! ground is dug or built on, the blocks there are forgotten, and made again like any others.

use std::collections::BTreeMap;

use lahar_core::device::Occupancy;
use lahar_core::geometry::{Placement, WallSample, whole_points};
use lahar_core::glam::IVec3;
use lahar_core::prelude::*;
use lahar_core::space::Space;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

/// What is to be sampled.
pub(super) struct Surface<'a> {
    pub physics: &'a Physics,
    /// A box that holds all its wall particles, at rest.
    pub bounds: Bounds,
    pub placement: Placement,
    /// Whether the placement ever changes.
    pub moves: bool,
    /// Adds the particles of one block.
    pub sample: &'a (dyn Fn(&Bounds, &mut Vec<WallSample>) + Sync),
}

/// The blocks made so far.
#[derive(Default)]
pub(super) struct Blocks {
    /// The ranges of blocks that have been made whole.
    served: FxHashSet<[IVec3; 2]>,
    made: FxHashSet<IVec3>,
    /// Those that hold any particles, in an order that does not depend on when they were made.
    samples: BTreeMap<[i32; 3], Vec<WallSample>>,
    /// The revision of each solid that can be dug, as of the last supply.
    revisions: Vec<usize>,
    /// That of the liquid's occupancy.
    supplied: Option<u64>,
}

/// Blocks are as large as the grid's boxes and lie halfway between them, so eight cover a box's reach.
struct Lattice {
    corner: DVec3,
    size: DVec3,
}

impl Lattice {
    #[inline]
    fn range(&self, region: &Bounds) -> [IVec3; 2] {
        // Counted from far below, so that the cast rounds down: `floor` is a slow call here.
        const BIAS: i32 = 1 << 24;
        [region.min, region.max].map(|point| {
            ((point - self.corner) / self.size + f64::from(BIAS))
                .as_ivec3()
                .saturating_sub(IVec3::splat(BIAS))
        })
    }

    fn bounds(&self, block: IVec3) -> Bounds {
        let corner = |block: IVec3| self.corner + block.as_dvec3() * self.size;
        Bounds { min: corner(block), max: corner(block + 1) }
    }
}

impl Blocks {
    pub fn count(&self) -> usize {
        self.samples.values().map(Vec::len).sum()
    }

    pub fn samples(&self) -> impl Iterator<Item = &WallSample> {
        self.samples.values().flatten()
    }

    /// Makes the blocks that the liquid needs, and says whether the particles have changed.
    pub fn supply(&mut self, surface: &Surface, liquid: &Occupancy, space: &Space) -> bool {
        let lattice = Lattice { corner: space.origin() + space.cell(), size: 2.0 * space.cell() };
        let mut changed = self.forget_edited(surface.physics, &lattice);
        if self.supplied.replace(liquid.revision()) == Some(liquid.revision()) && !changed && !surface.moves {
            return false;
        }
        let ranges = |occupied: Bounds| {
            let images = surface.physics.domain.images(occupied.grown((space.reach() + space.skin()).into()));
            let regions = images
                .filter_map(|image| surface.placement.bounds_to_rest(&image).intersection(&surface.bounds));
            regions.map(|region| lattice.range(&region))
        };
        let [visits, unserved] = liquid.count(|occupied| {
            ranges(occupied)
                .fold([0; 2], |[all, new], range| [all + 1, new + usize::from(!self.served.contains(&range))])
        });
        if unserved > 0 {
            let mut wanted = Vec::new();
            liquid.visit(|occupied| {
                let blocks = ranges(occupied).filter(|&range| self.served.insert(range)).flat_map(blocks_in);
                wanted.extend(blocks.filter(|&block| self.made.insert(block)));
            });
            changed |= self.make(&wanted, &lattice, surface);
        }
        // Once most of what was served is dry again, start afresh.
        if self.served.len() > 2 * visits + 256 {
            *self = Self::default();
            self.supply(surface, liquid, space);
            return true;
        }
        changed
    }

    /// Forgets the blocks in which any ground has changed, and says whether some has. Another solid's change counts
    /// too: where two overlap, the later one's particles give way.
    fn forget_edited(&mut self, physics: &Physics, lattice: &Lattice) -> bool {
        let grounds = physics.solids.iter().filter_map(|solid| solid.shape.voxels());
        self.revisions.resize(grounds.clone().count(), 0);
        let mut changed = false;
        for (ground, seen) in
            grounds.zip(&mut self.revisions).filter(|(ground, seen)| ground.revision() != **seen)
        {
            for region in ground.changes_since(std::mem::replace(seen, ground.revision())) {
                // Sampling a block looks at distances a little beyond it.
                let [low, high] = lattice.range(&region.grown(2.0 * physics.spacing));
                let is_kept = |block: IVec3| (block.cmplt(low) | block.cmpgt(high)).any();
                self.made.retain(|&block| is_kept(block));
                self.samples.retain(|&[z, y, x], _| is_kept(IVec3::new(x, y, z)));
            }
            self.served.clear();
            changed = true;
        }
        changed
    }

    fn make(&mut self, blocks: &[IVec3], lattice: &Lattice, surface: &Surface) -> bool {
        let sample = |&block: &IVec3| {
            let mut samples = Vec::new();
            (surface.sample)(&lattice.bounds(block), &mut samples);
            (!samples.is_empty()).then_some(([block.z, block.y, block.x], samples))
        };
        let before = self.samples.len();
        self.samples.par_extend(blocks.par_iter().filter_map(sample));
        self.samples.len() > before
    }
}

fn blocks_in([low, high]: [IVec3; 2]) -> impl Iterator<Item = IVec3> {
    whole_points(low.into(), high.into()).map(|block| block.as_ivec3())
}

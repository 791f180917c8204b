//! A force's pair law with the roles swapped: summed for wall particles, over the liquid.
//!
//! Each term is the force that one wall particle exerts on one liquid particle, negated. A free body that takes these
//! forces gains exactly the momentum that the liquid loses, whichever laws are in use.
//!
//! The pairs are evaluated one at a time, through the law's own compiled code. Bodies have few particles, and a
//! second vectorised copy of every law would take long to compile.

use std::sync::Arc;

use glam::Vec3;

use super::block::{Block, LAG, ListSegment, plane};
use super::columns::{Components, MAX_COMPONENTS};
use super::consume::{AnyLaw, Consume};
use super::profile::Scales;
use super::sum::Law;
use super::totals::Finish;
use super::trace::{self, Traced};
use super::{Pair, PairSum, Uses};
use crate::fields::{REST_DENSITY, REST_VOLUME};
use crate::graph::{Key, Mode};
use crate::lanes::{Lanes, MAX_LANES, Simd, Vector};
use crate::particles::{Field, Set};
use crate::problem::Problem;
use crate::trace::Symbol;

struct Reversed {
    law: Arc<dyn AnyLaw>,
    uses: Uses,
    /// The number of components of the law's own inputs. The liquid's rest density and volume follow them.
    inputs: usize,
    /// The first of the three components of the law's result that are the acceleration.
    first: usize,
}

impl PairSum {
    /// For a force on the liquid: the sum that adds its reaction on each particle of `set` to a field, in newtons per
    /// cubic metre of a lattice cell. Returns `None` if the particles of that set exert no such force.
    pub(crate) fn reversed(&self, set: Set, reaction: Field<Vec3>) -> Result<Option<Self>, Problem> {
        if !self.is_force() || !self.sources.contains(&set) {
            return Ok(None);
        }
        let inputs: usize = self.inputs.iter().map(|[key, _]| key.components()).sum();
        let (Law::Kernel(law), true) = (&self.law, inputs + 2 <= MAX_COMPONENTS) else {
            let problem = Problem::new(format!("the force `{}` cannot act on a body", self.name));
            let most = MAX_COMPONENTS - 2;
            return Err(problem.help(format!("write it as a `PairLaw` that reads at most {most} numbers")));
        };
        let mass = [REST_DENSITY, REST_VOLUME].map(|field| [Key::from(field); 2]);
        let law = Reversed { law: Arc::clone(law), uses: self.uses, inputs, first: self.skipped };
        Ok(Some(Self {
            name: format!("reaction to {}", self.name),
            law: Law::Kernel(Arc::new(law)),
            weights: None,
            skipped: 0,
            uses: Uses { itself: false, proportional: false, ..self.uses },
            components: 3,
            inputs: [&self.inputs[..], &mass].concat(),
            targets: set,
            sources: vec![Set::LIQUID],
            outputs: vec![(reaction.into(), Mode::AddsTo)],
            is_reversed: true,
            ..self.clone()
        }))
    }
}

impl Reversed {
    /// The reaction, from the law's result for one pair and the liquid particle's inputs.
    #[inline(always)]
    fn reaction<L: Lanes>(
        &self,
        result: &[L; MAX_COMPONENTS],
        liquid: &[L; MAX_COMPONENTS],
    ) -> [L; MAX_COMPONENTS] {
        let (mass, mut reaction) = (liquid[self.inputs] * liquid[self.inputs + 1], *result);
        (0..3).for_each(|axis| reaction[axis] = -(result[self.first + axis] * mass));
        reaction
    }

    fn swapped<L: Lanes>(&self, pair: Pair<L>) -> Pair<L> {
        Pair { offset: -pair.offset, uses: self.uses, is_with_wall: true, ..pair }
    }
}

impl AnyLaw for Reversed {
    fn consume(&self, simd: Simd, block: &Block, segment: &ListSegment, work: &mut Consume) {
        let (lanes, Consume { scales, targets, sources, totals, .. }) = (simd.lanes(), work);
        let gather = |values: &[&[f32]], index: usize| {
            let mut inputs = Components::default();
            inputs
                .iter_mut()
                .zip(&values[..self.inputs + 2])
                .for_each(|(input, values)| *input = values[index]);
            inputs
        };
        let used_lanes = lanes.min(targets.values[0].len() - segment.first);
        let mut walls = [Components::default(); MAX_LANES];
        (0..used_lanes).for_each(|lane| walls[lane] = gather(&targets.values, segment.first + lane));

        let (width, reach) = (plane::COUNT * lanes, scales.support_radius * scales.support_radius);
        let planes = block.0.chunks_exact(width).zip(block.0[LAG * width..].chunks_exact(width));
        let rows = segment.entries.chunks_exact(if segment.per_lane { lanes } else { 1 });
        for (row, (planes, lagging)) in rows.zip(planes) {
            let mut liquid = None;
            for (lane, wall) in walls[..used_lanes].iter_mut().enumerate() {
                let of = |planes: &[f32], plane: usize| planes[plane * lanes + lane];
                let distance_squared = of(planes, plane::DISTANCE_SQUARED);
                if !(distance_squared > 0.0 && distance_squared < reach) {
                    continue;
                }
                liquid.take_if(|_| segment.per_lane);
                let liquid =
                    liquid.get_or_insert_with(|| gather(&sources.values, row[lane % row.len()] as usize));
                // A field that wall particles lack has the value of the liquid particle, as in the force itself.
                let mut missing = targets.missing;
                while missing != 0 {
                    let component = missing.trailing_zeros() as usize;
                    (wall[component], missing) = (liquid[component], missing & (missing - 1));
                }
                let pair = Pair {
                    offset: Vector::from_fn(|axis| of(planes, plane::OFFSET + axis)),
                    distance_squared,
                    value: of(lagging, plane::VALUE),
                    gradient_factor: of(lagging, plane::GRADIENT_FACTOR),
                    scales: *scales,
                    uses: self.uses,
                    is_with_wall: false,
                };
                let reaction = self.for_one_pair(pair, wall, liquid);
                (0..3).for_each(|axis| totals[axis].0[segment.tile * lanes + lane] += reaction[axis]);
            }
        }
    }

    fn finish_batch(&self, simd: Simd, work: Finish) {
        work.keep_sums(simd.lanes());
    }

    fn trace_term(&self, scales: Scales, _: bool) -> Traced {
        let term = |pair, wall: &_, liquid: &_| self.for_symbols(pair, wall, liquid)[..3].to_vec();
        trace::untyped_term(scales, self.uses, false, &term)
    }

    fn trace_finish(&self) -> Traced {
        trace::unchanged(3)
    }

    #[inline]
    fn for_one_pair(&self, pair: Pair<f32>, wall: &Components, liquid: &Components) -> Components {
        self.reaction(&self.law.for_one_pair(self.swapped(pair), liquid, wall), liquid)
    }

    fn for_symbols(
        &self,
        pair: Pair<Symbol>,
        wall: &Components<Symbol>,
        liquid: &Components<Symbol>,
    ) -> Components<Symbol> {
        self.reaction(&self.law.for_symbols(self.swapped(pair), liquid, wall), liquid)
    }
}

//! Running pair sums over the tiles of a set, on all threads.

use std::ops::Range;

use arrayvec::ArrayVec;
use bumpalo::collections::{CollectIn, Vec as ScratchVec};

use super::block::{Block, CAPACITY, Ends, Fill, Geometry, Stretch, plane};
use super::consume::{Columns, Consume, MOST_COMPONENTS, Sums};
use super::sum::Law;
use super::{Kernel, PairSum, Uses, Weights};
use crate::fields::LOCAL_POSITION;
use crate::graph::{Key, Mode, Place, Read, Step};
use crate::lanes::{MOST_LANES, Simd};
use crate::particles::{AnyColumn, Set};
use crate::space::{GRID, Grid, Lists, NEIGHBOURS};

const MOST_SUMS: usize = 6;

/// The components being written, cut to the particles at hand.
pub(super) type Outputs<'a> = ArrayVec<&'a mut [f32], MOST_COMPONENTS>;

/// Whether one traversal can serve all these sums.
pub(crate) fn can_share(sums: &[&PairSum]) -> bool {
    sums.len() <= MOST_SUMS
        && sums.iter().map(|sum| sum.components).sum::<usize>() <= MOST_COMPONENTS
        && sums.iter().all(|sum| sum.targets == sums[0].targets && sum.displaced == sums[0].displaced)
        && sums.iter().all(|sum| sum.gate() == sums[0].gate() && !sum.is_weighted())
}

/// The columns that a traversal reads, borrowed for as long as it runs.
struct Borrowed<'a>(ScratchVec<'a, (Place, Read<'a, Box<dyn AnyColumn>>)>);

impl<'a> Borrowed<'a> {
    fn new(step: &Step<'a>, sums: &[&PairSum]) -> Self {
        let keys_of = |sum: &PairSum, set| {
            let positions = [Some(LOCAL_POSITION.into()), sum.displaced].into_iter().flatten();
            let keys = sum.reads_in(set).chain(positions.map(move |key: Key| key.of(set)));
            keys.collect_in::<ScratchVec<_>>(step.scratch)
        };
        let keys = sums
            .iter()
            .flat_map(|sum| sum.sources.iter().chain([&sum.targets]).flat_map(|&set| keys_of(sum, set)));
        let is_written = |key: &Key| sums.iter().any(|sum| sum.writes(*key));
        let columns = keys
            .filter(|key| !is_written(key))
            .filter_map(|key| Some((key.place, step.world.find(key.place)?.values.borrow())));
        Self(columns.collect_in(step.scratch))
    }

    fn component(&self, key: Key, component: usize) -> Option<&[f32]> {
        let (_, column) = self.0.iter().find(|(place, _)| *place == key.place)?;
        Some(bytemuck::cast_slice(column.bytes(component)))
    }

    /// A set's positions in the field `key`, or else its present ones.
    fn positions(&self, key: Key, set: Set) -> [&[f32]; 3] {
        [0, 1, 2].map(|axis| {
            let present = || self.component(LOCAL_POSITION.of(set).into(), axis);
            self.component(key.of(set), axis).or_else(present).unwrap_or_default()
        })
    }

    fn inputs(&self, sum: &PairSum, set: Set) -> Columns<'_> {
        let stand_in = self.positions(LOCAL_POSITION.into(), set)[0];
        let mut columns =
            Columns { values: [stand_in; MOST_COMPONENTS], lacking: 0, is_wall: set != Set::LIQUID };
        let components =
            sum.inputs_in(set).flat_map(|input| (0..input.0.components()).map(move |index| (input, index)));
        for (slot, ((key, is_read), index)) in components.enumerate() {
            match self.component(key, index).filter(|_| is_read) {
                Some(values) => columns.values[slot] = values,
                None => columns.lacking |= 1 << slot,
            }
        }
        columns
    }
}

/// One set of sources, and each sum's inputs in it.
pub(super) struct Source<'a> {
    pub lists: &'a Lists,
    pub geometry: Geometry<'a>,
    pub inputs: ArrayVec<Option<Columns<'a>>, MOST_SUMS>,
    /// Those that each sum is keeping.
    weights: ArrayVec<Option<&'a Weights>, MOST_SUMS>,
    /// For a weighted sum, those of each batch.
    pub kept: &'a [Read<'a, [f32]>],
}

/// Where one component of one sum goes.
struct Route {
    sum: usize,
    component: usize,
    output: usize,
    adds: bool,
}

pub(super) struct Traversal<'a> {
    pub simd: Simd,
    kernel: &'a Kernel,
    pub grid: &'a Grid,
    sums: &'a [&'a PairSum],
    pub own_inputs: &'a [Columns<'a>],
    pub sources: &'a [Source<'a>],
    routes: &'a [Route],
    batches_per_task: usize,
}

/// Runs sums that [`can_share`] a traversal.
pub(crate) fn traverse(step: &Step, sums: &[&PairSum]) {
    let (scratch, kernel) = (step.scratch, &step.world.kernel);
    let (targets, displaced) = (sums[0].targets, sums[0].displaced);
    let mut sets: ScratchVec<Set> =
        sums.iter().flat_map(|sum| sum.sources.iter().copied()).collect_in(scratch);
    sets.sort_unstable();
    sets.dedup();

    let borrowed = Borrowed::new(step, sums);
    let lists: ScratchVec<_> =
        sets.iter().map(|&set| step.get(NEIGHBOURS.of(targets).among(set))).collect_in(scratch);
    let weights: ScratchVec<_> = sets
        .iter()
        .zip(&lists)
        .map(|(&set, lists)| borrow_weights(step, sums, set, lists))
        .collect_in(scratch);
    let kept = weights.iter().map(|weights| {
        let weights = weights[0].iter().filter(|_| sums[0].is_weighted());
        weights.flat_map(|weights| weights.read()).collect_in::<ScratchVec<_>>(scratch)
    });
    let kept: ScratchVec<_> = kept.collect_in(scratch);
    let source = |index: usize| {
        let (set, lists) = (sets[index], &*lists[index]);
        let ends =
            |key| Ends { targets: borrowed.positions(key, targets), sources: borrowed.positions(key, set) };
        let users = sums.iter().filter(|sum| sum.sources.contains(&set));
        let geometry = Geometry {
            space: step.space(),
            scales: kernel.scales,
            uses: users.fold(Uses::DISTANCE, |uses, sum| uses.and(sum.uses)),
            present: ends(LOCAL_POSITION.into()),
            displaced: displaced.map(ends),
        };
        let inputs = sums.iter().map(|sum| sum.sources.contains(&set).then(|| borrowed.inputs(sum, set)));
        Source {
            lists,
            geometry,
            inputs: inputs.collect(),
            kept: &kept[index],
            weights: weights[index].iter().map(Option::as_deref).collect(),
        }
    };
    let sources: ScratchVec<_> = (0..sets.len()).map(source).collect_in(scratch);
    let own_inputs: ArrayVec<_, MOST_SUMS> = sums.iter().map(|sum| borrowed.inputs(sum, targets)).collect();

    let (written, routes) = route(sums);
    let columns = written.iter().filter_map(|key| step.world.find(key.of(targets).place));
    let mut columns: ScratchVec<_> = columns.map(|column| column.values.borrow_mut()).collect_in(scratch);
    let components = columns
        .iter_mut()
        .zip(&written)
        .flat_map(|(column, key)| column.bytes_mut().into_iter().take(key.components()));
    let outputs = components.map(bytemuck::cast_slice_mut).collect();

    let (simd, grid) = (step.world.simd, &*step.get(GRID.of(targets)));
    let batches = grid.tile_count().div_ceil(Lists::tiles_per_batch(simd.lanes()));
    // Enough tasks to even out the threads, and no more: each begins by clearing a block.
    let batches_per_task = (batches / (12 * rayon::current_num_threads())).clamp(1, 16);
    let traversal = Traversal {
        simd,
        kernel,
        grid,
        sums,
        own_inputs: &own_inputs,
        sources: &sources,
        routes: &routes,
        batches_per_task,
    };
    if batches > 0 {
        traversal.split(0..batches, outputs);
    }
}

/// Each sum's weights for one set of sources, with room in those that are about to be kept.
fn borrow_weights<'a>(
    step: &Step<'a>,
    sums: &[&PairSum],
    set: Set,
    lists: &Lists,
) -> ArrayVec<Option<Read<'a, Weights>>, MOST_SUMS> {
    let borrow = |sum: &&PairSum| {
        let weights = sum.weights_among(set)?;
        if !sum.is_weighted() {
            step.get_mut(weights).fit(lists, step.world.simd.lanes());
        }
        Some(step.get(weights))
    };
    sums.iter().map(borrow).collect()
}

/// The fields that the sums write, each once, and the way to their components.
fn route(sums: &[&PairSum]) -> (ArrayVec<Key, MOST_COMPONENTS>, ArrayVec<Route, MOST_COMPONENTS>) {
    let (mut written, mut routes) = (ArrayVec::<Key, _>::new(), ArrayVec::new());
    for (index, sum) in sums.iter().enumerate() {
        let first_route = routes.len();
        for &(key, mode) in &sum.outputs {
            if written.iter().all(|other| other.place != key.place) {
                written.push(key);
            }
            let first: usize =
                written.iter().take_while(|other| other.place != key.place).map(Key::components).sum();
            for output in first..first + key.components() {
                let component = sum.skipped + routes.len() - first_route;
                routes.push(Route { sum: index, component, output, adds: mode == Mode::AddsTo });
            }
        }
    }
    (written, routes)
}

impl Traversal<'_> {
    fn first_particle(&self, batch: usize) -> usize {
        self.grid.tile_start(batch * Lists::tiles_per_batch(self.simd.lanes()))
    }

    fn split(&self, batches: Range<usize>, outputs: Outputs) {
        if batches.len() <= self.batches_per_task {
            return match &self.sums[0].law {
                Law::Kernel(_) => self.run_batches(batches, outputs),
                Law::Weighted(law) => law.sweep(self, batches, outputs),
            };
        }
        let middle = batches.start + batches.len() / 2;
        let particles = self.first_particle(middle) - self.first_particle(batches.start);
        let (low, high) = outputs.into_iter().map(|values| values.split_at_mut(particles)).unzip();
        rayon::join(|| self.split(batches.start..middle, low), || self.split(middle..batches.end, high));
    }

    // Out of line, so that the block is on the stack once and not at every level of `split`.
    #[inline(never)]
    fn run_batches(&self, batches: Range<usize>, mut outputs: Outputs) {
        let mut block = Block([0.0; plane::COUNT * CAPACITY]);
        let mut totals = [Sums([[0.0; MOST_LANES]; MOST_COMPONENTS]); MOST_SUMS];
        let per_batch = Lists::tiles_per_batch(self.simd.lanes());
        let offset = self.first_particle(batches.start);

        for tile in batches.start * per_batch..self.grid.tile_count().min(batches.end * per_batch) {
            let (batch, in_batch) = (tile / per_batch, tile % per_batch);
            let (first, end) = (self.grid.tile_start(tile), self.grid.tile_start(tile + 1));
            for (sum, totals) in self.sums.iter().zip(&mut totals) {
                totals.0[..sum.components].fill([0.0; MOST_LANES]);
            }
            for source in self.sources {
                self.add_terms(source, (batch, in_batch), first, &mut block, &mut totals);
            }
            for ((sum, inputs), totals) in self.sums.iter().zip(self.own_inputs).zip(&mut totals) {
                if let Law::Kernel(law) = &sum.law {
                    law.finish_tile(self.simd, inputs, first, totals);
                }
            }
            self.deliver(&totals, &mut outputs, first - offset..end - offset);
        }
    }

    /// Writes one tile's results to its stretch of the outputs.
    #[inline(always)]
    pub fn deliver(&self, totals: &[Sums], outputs: &mut Outputs, stretch: Range<usize>) {
        for route in self.routes {
            let out = &mut outputs[route.output][stretch.clone()];
            let results = &totals[route.sum].0[route.component];
            if route.adds {
                out.iter_mut().zip(results).for_each(|(out, result)| *out += result);
            } else {
                out.copy_from_slice(&results[..out.len()]);
            }
        }
    }

    #[inline(always)]
    fn add_terms(
        &self,
        source: &Source,
        (batch, tile): (usize, usize),
        first: usize,
        block: &mut Block,
        totals: &mut [Sums],
    ) {
        let lists = &source.lists.batches[batch];
        let width = lists.lanes_per_entry(self.simd.lanes());
        for (part, entries) in lists.list(tile).chunks(CAPACITY / width).enumerate() {
            let (stretch, scales) =
                (Stretch { first, entries, per_lane: lists.per_lane }, self.kernel.scales);
            self.kernel.profile.fill(self.simd, &mut Fill { geometry: &source.geometry, stretch, block });
            for (index, sums) in totals[..self.sums.len()].iter_mut().enumerate() {
                let (Some(sources), Law::Kernel(law)) = (&source.inputs[index], &self.sums[index].law) else {
                    continue;
                };
                let mut weights = source.weights[index].map(|weights| weights.write(batch));
                let kept = weights
                    .as_mut()
                    .map_or(&mut [][..], |all| &mut all[lists.start(tile) * width + part * CAPACITY..]);
                let targets = &self.own_inputs[index];
                law.consume(self.simd, &mut Consume { block, stretch, scales, targets, sources, sums, kept });
            }
        }
    }
}

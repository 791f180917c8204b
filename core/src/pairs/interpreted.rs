//! A pair law that is not known when the program is compiled, such as one written in Python.
//!
//! The law is a formula on symbols. A GPU gets its tape, as it does that of any other law. The CPU interprets the tape.

use std::cell::RefCell;
use std::sync::Arc;

use super::block::{Block, LAG, ListSegment, contributes, plane};
use super::bytecode::Bytecode;
use super::columns::{Components, MAX_COMPONENTS};
use super::consume::{AnyLaw, Consume};
use super::hoist::hoist_uniform_factors;
use super::machine::{GROUP, Memory, PAIRS, Register, Source};
use super::profile::Scales;
use super::sum::Law;
use super::totals::Finish;
use super::trace::{self, Traced, input};
use super::{Kernel, Pair, PairSum, Quantity, Uses};
use crate::graph::Key;
use crate::lanes::{LaneTask, Lanes, MAX_LANES, Simd};
use crate::problem::Problem;
use crate::trace::Symbol;

/// The components of a term, from the pair and from the components of the inputs of `i` and of `j`.
type Formula = Box<dyn Fn(Pair<Symbol>, &[Symbol], &[Symbol]) -> Vec<Symbol> + Send + Sync>;

/// A formula may read any quantity of its pair. Those that it does read are found from its tape.
const EVERYTHING: Uses = Uses::GRADIENT.and(Uses::VALUE);

/// The number of the inputs of a law's tape.
const INPUTS: usize = input::OTHER + MAX_COMPONENTS;
/// The most rows that are interpreted at a time.
const MAX_ROWS: usize = 8 * GROUP;
const UNUSED: Source = Source::Uniform(&[]);

thread_local! {
    /// A register for each component of a neighbour's inputs, followed by those of the bytecode.
    static REGISTERS: RefCell<Vec<Register>> = const { RefCell::new(Vec::new()) };
}

struct Interpreted {
    formula: Formula,
    /// The term for a neighbour in the liquid, and for one in a wall.
    code: [Bytecode; 2],
    counts_itself: bool,
}

impl PairSum {
    /// Like [`new`](Self::new), for a law that is a formula on symbols. Each of the `inputs` comes from
    /// `Field::input_keys`. The formula must return the same number of components whenever it is called.
    ///
    /// # Errors
    ///
    /// If the formula reads or sums too many numbers, or holds more than `f32` arithmetic.
    #[doc(hidden)]
    pub fn interpreted(
        name: impl Into<String>,
        kernel: &Kernel,
        inputs: Vec<[Key; 2]>,
        counts_itself: bool,
        formula: impl Fn(Pair<Symbol>, &[Symbol], &[Symbol]) -> Vec<Symbol> + Send + Sync + 'static,
    ) -> Result<Self, Problem> {
        let too_many = |verb: &str, count: usize| {
            Problem::new(format!("the law {verb} {count} numbers, and the limit is {MAX_COMPONENTS}"))
                .help("a vector counts as three; split the law into two stages")
        };
        let read: usize = inputs.iter().map(|[key, _]| key.components()).sum();
        if read > MAX_COMPONENTS {
            return Err(too_many("reads", read));
        }
        let mut law = Interpreted { formula: Box::new(formula), code: Default::default(), counts_itself };
        let compile =
            |is_with_wall| Bytecode::new(&hoist_uniform_factors(law.trace_term(kernel.scales, is_with_wall)));
        law.code = [compile(false)?, compile(true)?];
        let components = law.code[0].results.len();
        if components > MAX_COMPONENTS {
            return Err(too_many("sums", components));
        }
        let reads = |number| law.code.iter().any(|code| code.inputs.contains(&number));
        let gradient = reads(input::GRADIENT_FACTOR);
        let uses = Uses {
            value: reads(input::VALUE),
            gradient,
            offset: gradient || (input::OFFSET..input::OFFSET + 3).any(reads),
            itself: counts_itself,
            proportional: false,
        };
        Ok(Self::from_parts(name.into(), Law::Kernel(Arc::new(law)), uses, inputs, components))
    }
}

impl Interpreted {
    /// Lends this thread's registers, and the code for one kind of neighbour.
    fn with_registers<R>(&self, is_wall: bool, work: impl FnOnce(&Bytecode, &mut [Register]) -> R) -> R {
        let code = &self.code[usize::from(is_wall)];
        REGISTERS.with_borrow_mut(|registers| {
            registers.resize(registers.len().max(MAX_COMPONENTS + code.registers), Register::ZERO);
            work(code, registers)
        })
    }
}

impl AnyLaw for Interpreted {
    fn consume(&self, simd: Simd, block: &Block, segment: &ListSegment, work: &mut Consume) {
        self.with_registers(work.sources.is_wall, |code, registers| {
            simd.run(Interpreting { law: self, code, registers, block, segment, work });
        });
    }

    fn finish_batch(&self, simd: Simd, work: Finish) {
        work.keep_sums(simd.lanes());
    }

    fn trace_term(&self, scales: Scales, is_with_wall: bool) -> Traced {
        trace::untyped_term(scales, EVERYTHING, is_with_wall, &|pair, i, j| (self.formula)(pair, i, j))
    }

    fn trace_finish(&self) -> Traced {
        trace::unchanged(self.code[0].results.len())
    }

    fn for_one_pair(&self, pair: Pair<f32>, i: &Components, j: &Components) -> Components {
        let geometry = [
            pair.offset.x,
            pair.offset.y,
            pair.offset.z,
            pair.distance_squared,
            pair.value,
            pair.gradient_factor,
        ];
        self.with_registers(pair.is_with_wall, |code, registers| {
            let mut inputs = [UNUSED; INPUTS];
            for &number in &code.inputs {
                let value = match number {
                    input::OTHER.. => &j[number - input::OTHER..],
                    input::OWN.. => &i[number - input::OWN..],
                    _ => &geometry[number - input::OFFSET..],
                };
                inputs[number] = Source::Uniform(value);
            }
            let (memory, mut term) = (Memory { code, inputs: &inputs }, Components::default());
            for instructions in [&code.for_each_tile, &code.for_each_pair] {
                memory.execute::<f32, 1>(0.0, instructions, registers, 1);
            }
            for (component, &result) in term.iter_mut().zip(&code.results) {
                [*component] = memory.terms(0.0, result, registers, 0);
            }
            term
        })
    }

    fn for_symbols(
        &self,
        pair: Pair<Symbol>,
        i: &Components<Symbol>,
        j: &Components<Symbol>,
    ) -> Components<Symbol> {
        let term = (self.formula)(Pair { uses: EVERYTHING, ..pair }, i, j);
        std::array::from_fn(|component| term.get(component).copied().unwrap_or(0.0.into()))
    }
}

/// Adds the terms of one block, a register's worth at a time.
struct Interpreting<'a, 'b> {
    law: &'a Interpreted,
    code: &'a Bytecode,
    registers: &'a mut [Register],
    block: &'a Block,
    segment: &'a ListSegment<'a>,
    work: &'a mut Consume<'b>,
}

impl LaneTask for Interpreting<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) {
        let Self { law, code, registers, block, segment, work } = self;
        let &mut Consume { scales, targets, sources, ref mut totals, .. } = work;
        let (gathered, registers) = registers.split_at_mut(MAX_COMPONENTS);
        // A field that the neighbours lack has the particle's own value.
        let is_own =
            |number: usize| number < input::OTHER || sources.missing >> (number - input::OTHER) & 1 == 1;
        let component_of = |number: usize| (number - input::OWN) % MAX_COMPONENTS;
        let (width, mut own) = (plane::COUNT * L::COUNT, [[0.0; MAX_LANES]; MAX_COMPONENTS]);
        for &number in code.inputs.iter().filter(|&&number| number >= input::OWN && is_own(number)) {
            targets.of_tile(zero, component_of(number), segment.first).store(&mut own[component_of(number)]);
        }

        let max_rows = (PAIRS / L::COUNT).min(MAX_ROWS);
        let entries_per_row = if segment.per_lane { L::COUNT } else { 1 };
        for (chunk, entries) in segment.entries.chunks(max_rows * entries_per_row).enumerate() {
            // The last group is filled up with old pairs of the block and a repeated neighbour, which are never summed.
            let (rows, planes) = (entries.len() / entries_per_row, &block.0[chunk * max_rows * width..]);
            let mut listed = [entries[0]; MAX_ROWS];
            listed[..rows].copy_from_slice(&entries[..rows]);
            for &number in code.inputs.iter().filter(|&&number| segment.per_lane && !is_own(number)) {
                let (values, out) =
                    (sources.values[component_of(number)], &mut gathered[component_of(number)].0);
                // A lane whose own list has ended has an index that is out of range.
                out.iter_mut()
                    .zip(entries)
                    .for_each(|(out, &entry)| *out = *values.get(entry as usize).unwrap_or(&0.0));
            }
            let mut inputs = [UNUSED; INPUTS];
            for &number in &code.inputs {
                inputs[number] = match number {
                    ..input::OWN => Source::Plane(&planes[position_in_block(number) * L::COUNT..]),
                    _ if is_own(number) => Source::Uniform(&own[component_of(number)]),
                    _ if segment.per_lane => Source::Packed(&gathered[component_of(number)].0),
                    _ => Source::Listed(sources.values[component_of(number)], &listed),
                };
            }
            let memory = Memory { code, inputs: &inputs };
            if chunk == 0 {
                memory.execute::<L, 1>(zero, &code.for_each_tile, registers, 1);
            }
            memory.execute::<L, GROUP>(zero, &code.for_each_pair, registers, rows.div_ceil(GROUP));

            for first in (0..rows).step_by(GROUP) {
                let squares: [L; GROUP] =
                    Source::Plane(&planes[plane::DISTANCE_SQUARED * L::COUNT..]).rows(zero, first);
                let mut masks = [zero.less(zero); GROUP];
                for (row, (mask, square)) in masks.iter_mut().zip(squares).enumerate() {
                    if first + row < rows {
                        *mask = contributes(square, scales, law.counts_itself);
                    }
                }
                for (totals, &result) in totals.iter_mut().zip(&code.results) {
                    let terms: [L; GROUP] = memory.terms(zero, result, registers, first);
                    let totals = &mut totals.0[segment.tile * L::COUNT..];
                    let mut sum = zero.load(totals);
                    for row in 0..GROUP {
                        sum = sum.add_where(masks[row], terms[row]);
                    }
                    sum.store(totals);
                }
            }
        }
    }
}

/// Where the first row of a block has one of the tape's inputs, counted in vectors.
fn position_in_block(number: usize) -> usize {
    match number {
        input::SQUARE => plane::DISTANCE_SQUARED,
        input::VALUE => LAG * plane::COUNT + plane::VALUE,
        input::GRADIENT_FACTOR => LAG * plane::COUNT + plane::GRADIENT_FACTOR,
        _ => plane::OFFSET + number - input::OFFSET,
    }
}

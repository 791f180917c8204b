//! A pair law's tape as instructions for the [machine](super::machine) that interprets it.
//!
//! Inputs are read where they lie, so only intermediate values take registers. Values that depend only on the particle
//! that is summed for are computed once for each tile.

use super::trace::{Traced, input};
use crate::lanes::MAX_LANES;
use crate::problem::Problem;
use crate::trace::tape::{Binary, Op, Tape, Type, Unary, Value};

/// Where a value is.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Operand {
    /// The constant with this number.
    Constant(usize),
    /// The register with this number.
    Register(usize),
    /// The first row of a register, whose value is the same for all of a particle's neighbours.
    Uniform(usize),
    /// The tape's input with this number.
    Input(usize),
}

#[derive(Clone, Copy)]
pub(super) enum Operation {
    Unary(Unary, Operand),
    Binary(Binary, Operand, Operand),
    /// The second operand where the first is true, and the third elsewhere.
    Select([Operand; 3]),
}

/// An operation, and the register for its result. That register is none of its operands.
pub(super) type Instruction = (Operation, usize);

/// A compiled term.
#[derive(Default)]
pub(super) struct Bytecode {
    /// Each constant, in every lane.
    pub constants: Vec<[f32; MAX_LANES]>,
    /// The instructions that compute the [uniform](Operand::Uniform) values.
    pub for_each_tile: Vec<Instruction>,
    pub for_each_pair: Vec<Instruction>,
    /// Each component of the term, as `[a, b, c]` in `(a − b) c`. Most terms of SPH end in that form, so the loop that
    /// sums them computes it, and stores nothing.
    pub results: Vec<[Operand; 3]>,
    /// The numbers of the tape's inputs that the term reads.
    pub inputs: Vec<usize>,
    pub registers: usize,
}

impl Bytecode {
    /// Compiles the operations that the results depend on, and reuses a register once its value is no longer needed.
    pub fn new(Traced { tape, results }: &Traced) -> Result<Self, Problem> {
        let results = Vec::from_iter(results.iter().map(|&result| as_scaled_difference(tape, result)));
        let is_needed = tape.needed_for(results.iter().flatten().copied());
        let nodes = || tape.nodes.iter().enumerate().filter(|(index, _)| is_needed[*index]);
        let operands = |op| tape.operands(op).into_iter().filter_map(index_of);
        let mut last_use = vec![0; is_needed.len()];
        nodes().for_each(|(index, node)| operands(&node.op).for_each(|operand| last_use[operand] = index));
        results
            .iter()
            .flatten()
            .copied()
            .filter_map(index_of)
            .for_each(|result| last_use[result] = usize::MAX);

        let (mut code, mut places, mut free) =
            (Self::default(), vec![Operand::Input(0); is_needed.len()], Vec::new());
        for (index, node) in nodes() {
            let mut place = |value| code.place_of(value, &places);
            let operation = match node.op {
                Op::Input(number) => {
                    places[index] = Operand::Input(number);
                    code.inputs.push(number);
                    continue;
                }
                Op::Unary(op, a) if node.kind != Type::Double => Operation::Unary(op, place(a)),
                Op::Binary(op, a, b) => Operation::Binary(op, place(a), place(b)),
                Op::Select(values) => Operation::Select(values.map(place)),
                _ => return Err(Problem::new("an interpreted pair law can hold only `f32` arithmetic")),
            };
            let varies = operands(&node.op).any(|operand| places[operand].varies());
            let register = free.pop_if(|_| varies).unwrap_or(code.registers);
            code.registers = code.registers.max(register + 1);
            if varies { &mut code.for_each_pair } else { &mut code.for_each_tile }
                .push((operation, register));
            places[index] = if varies { Operand::Register(register) } else { Operand::Uniform(register) };
            for operand in operands(&node.op).filter(|&operand| last_use[operand] == index) {
                if let Operand::Register(register) = places[operand]
                    && !free.contains(&register)
                {
                    free.push(register);
                }
            }
        }
        code.results = results.iter().map(|parts| parts.map(|part| code.place_of(part, &places))).collect();
        Ok(code)
    }

    fn place_of(&mut self, value: Value, places: &[Operand]) -> Operand {
        match value {
            Value::Node(index) => places[index],
            Value::Constant(constant, _) => {
                self.constants.push([constant as f32; MAX_LANES]);
                Operand::Constant(self.constants.len() - 1)
            }
        }
    }
}

impl Operand {
    /// Whether the value differs between a particle's neighbours.
    fn varies(self) -> bool {
        match self {
            Self::Constant(_) | Self::Uniform(_) => false,
            Self::Register(_) => true,
            Self::Input(number) => !(input::OWN..input::OTHER).contains(&number),
        }
    }
}

/// A value as `[a, b, c]` in `(a − b) c`, which is exact.
fn as_scaled_difference(tape: &Tape, value: Value) -> [Value; 3] {
    let parts = |value, wanted| match tape.nodes[index_of(value)?].op {
        Op::Binary(op, a, b) if op == wanted => Some([a, b]),
        _ => None,
    };
    let [zero, one] = [0.0, 1.0].map(|number| Value::Constant(number, Type::Single));
    let [x, y] = parts(value, Binary::Multiply).unwrap_or([value, one]);
    match (parts(x, Binary::Subtract), parts(y, Binary::Subtract)) {
        (Some([a, b]), _) => [a, b, y],
        (_, Some([a, b])) => [a, b, x],
        _ => [x, zero, y],
    }
}

fn index_of(value: Value) -> Option<usize> {
    if let Value::Node(index) = value { Some(index) } else { None }
}

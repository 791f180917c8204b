//! Compiling a tape to instructions on registers, each of which holds one value for a block of particles.
//!
//! A plane is one component of one column: a flat array with one number per particle.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::fuse::{self, Form, Fusion};
use super::program::{Input, Program};
use crate::graph::{Key, Storage};
use crate::particles::ScalarKind;
use crate::trace::ShapeQuery;
use crate::trace::tape::{Binary, HostFunction, Loop, Op, Phase, Reduction, TableSource, Type, Unary, Value};

/// The maximum number of reductions in one stage.
pub(super) const MAX_REDUCTIONS: usize = 8;
/// The maximum number of planes that one stage can write, including one for its removal flags.
pub(super) const MAX_WRITTEN_PLANES: usize = 28;

/// Where an instruction finds numbers.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Source {
    Register(usize),
    /// A plane, by its index in [`Compiled::planes`].
    Plane(usize),
    /// The same for all particles: the value of the node with this index.
    Uniform(usize),
    Constant(f64),
}

/// An instruction's operand and its precision. A flag is an `f32` that is one or zero.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Argument {
    pub source: Source,
    pub is_double: bool,
}

/// An operation that fills one register.
pub(super) enum Function {
    Unary(Unary, Argument),
    Binary(Binary, Argument, Argument),
    Fused(Fusion, [Argument; 3]),
    LengthSquared([Argument; 3]),
    Select([Argument; 3]),
    Lookup(TableSource, Argument),
    Call(HostFunction, [Argument; 3]),
    /// Converts a plane of `u32` to floating point.
    FromInteger(usize),
}

pub(super) enum Instruction {
    /// A function, the register for its result, and whether that is an `f64`.
    Compute(Function, usize, bool),
    /// A shape query. The registers receive the distance, and the normal's components if they are needed.
    Contact(Arc<ShapeQuery>, [Argument; 4], Vec<usize>),
    Repeat(Repeat),
}

/// A loop. The particles that take part in a pass are packed together, so that the others cost nothing.
pub(super) struct Repeat {
    pub condition: Argument,
    /// The variables' initial values, and their registers outside the loop.
    pub initial: Vec<(Argument, usize)>,
    /// The values that the body reads from outside, including the variables, and the registers into which they are
    /// packed.
    pub packed: Vec<(Argument, usize)>,
    pub body: Vec<Instruction>,
    /// The variables' next values, and their registers outside the loop.
    pub next: Vec<(Argument, usize)>,
    pub again: Argument,
    pub max_passes: u32,
    /// Whether the stage writes and sums nothing for particles that do not enter the loop.
    pub covers_all_effects: bool,
}

/// A program compiled for the CPU.
#[derive(Default)]
pub(super) struct Compiled {
    /// The components of fields that the program uses. Those that it writes come first, in the order of `stores`.
    pub planes: Vec<(Key, usize)>,
    pub instructions: Vec<Instruction>,
    pub stores: Vec<Argument>,
    /// The reductions, each with the index of its node and the term that it reduces.
    pub reductions: Vec<(usize, Reduction, Argument)>,
    pub removal: Option<Argument>,
    pub registers: usize,
    /// The nodes that are evaluated once before the loop over particles. Those in `after` are evaluated once after it.
    pub before: Vec<usize>,
    pub after: Vec<usize>,
}

struct Compiler<'a> {
    program: &'a Program,
    forms: Vec<Form>,
    /// For each node, the index of the last node that needs it.
    last_use: Vec<usize>,
    compiled: Compiled,
    free: Vec<usize>,
    /// The top level, and then the loops that are open.
    frames: Vec<Frame>,
}

#[derive(Default)]
struct Frame {
    instructions: Vec<Instruction>,
    /// Where each node's value is stored for the particles of this frame.
    known: FxHashMap<usize, Argument>,
    packed: Vec<(Argument, usize)>,
}

pub(super) fn kind_of(key: Key) -> ScalarKind {
    if let Storage::Column(info, _) = key.storage { info.kind } else { ScalarKind::F64 }
}

impl Compiled {
    pub fn new(program: &Program) -> Self {
        let (tape, reductions) = (&program.tape, program.reductions());
        assert!(reductions.len() <= MAX_REDUCTIONS, "`{}` has too many reductions", program.name);
        assert!(program.columns.len() < MAX_WRITTEN_PLANES, "`{}` writes too many fields", program.name);
        let is_used = tape.needed_for(program.results().chain(program.totals()));
        let in_phase =
            |phase| (0..is_used.len()).filter(|&i| is_used[i] && tape.nodes[i].phase == phase).collect();
        let compiled = Self {
            planes: program.columns.iter().map(|&(key, component, _)| (key, component)).collect(),
            before: in_phase(Phase::Before),
            after: in_phase(Phase::After),
            ..Self::default()
        };
        let forms = fuse::forms(program);
        let last_use = last_uses(program, &forms);
        let mut compiler =
            Compiler { program, forms, last_use, compiled, free: Vec::new(), frames: vec![Frame::default()] };
        compiler.load_inputs();
        compiler.nodes(0..tape.nodes.len());

        let stores = program.columns.iter().map(|&(.., value)| compiler.copy_if_overwritten(value)).collect();
        let reduction = |index: usize| match tape.nodes[index].op {
            Op::Reduce(reduction, term) => Some((index, reduction, compiler.argument(term))),
            _ => None,
        };
        let reductions = reductions.into_iter().filter_map(reduction).collect();
        let removal = program.removal.map(|(flag, _)| compiler.argument(flag));
        let instructions = compiler.frames.swap_remove(0).instructions;
        Self { instructions, stores, reductions, removal, ..compiler.compiled }
    }
}

/// For each node, the index of the last node that needs its value. A value that a loop reads from outside is packed
/// again for each pass, so it is needed until the loop's end.
fn last_uses(program: &Program, forms: &[Form]) -> Vec<usize> {
    let (tape, mut last) = (&program.tape, vec![0; forms.len()]);
    let mut open: Vec<&Loop> = Vec::new();
    for (user, node) in tape.nodes.iter().enumerate() {
        open.retain(|this_loop| this_loop.end >= user);
        if let Op::Begin(number) = node.op {
            open.push(&tape.loops[number]);
        }
        let at = if let Op::Carried(number, _) = node.op { tape.loops[number].end } else { user };
        for value in forms[user].operands(program, user) {
            if let Value::Node(index) = value {
                let around = open.iter().filter(|this_loop| index < this_loop.begin);
                last[index] = around.map(|this_loop| this_loop.end).fold(at.max(last[index]), usize::max);
            }
        }
    }
    for value in program.results() {
        if let Value::Node(index) = value {
            last[index] = usize::MAX;
        }
    }
    last
}

impl Compiler<'_> {
    fn new_register(&mut self) -> usize {
        self.compiled.registers += 1;
        self.compiled.registers - 1
    }

    fn register(&mut self) -> usize {
        self.free.pop().unwrap_or_else(|| self.new_register())
    }

    fn frame(&mut self) -> &mut Frame {
        self.frames.last_mut().expect("the top level is always there")
    }

    fn is_needed(&self, node: usize) -> bool {
        !matches!(self.forms[node], Form::Omitted)
    }

    fn is_double(&self, value: Value) -> bool {
        self.program.tape.kind(value) == Type::Double
    }

    fn compute(&mut self, function: Function, is_double: bool) -> Argument {
        let register = self.register();
        self.frame().instructions.push(Instruction::Compute(function, register, is_double));
        Argument { source: Source::Register(register), is_double }
    }

    fn plane(&mut self, key: Key, component: usize) -> usize {
        let planes = &mut self.compiled.planes;
        planes
            .iter()
            .position(|&(other, index)| other.place == key.place && index == component)
            .unwrap_or_else(|| {
                planes.push((key, component));
                planes.len() - 1
            })
    }

    /// Makes every field available at the top level, even one that the formula first read inside a loop.
    fn load_inputs(&mut self) {
        for (index, node) in self.program.tape.nodes.iter().enumerate() {
            if let (true, &Op::Input(number)) = (self.is_needed(index), &node.op)
                && let Input::Column(key, component) = self.program.inputs[number]
            {
                let plane = self.plane(key, component);
                let argument = match kind_of(key) {
                    ScalarKind::U32 => self.compute(Function::FromInteger(plane), false),
                    kind => Argument { source: Source::Plane(plane), is_double: kind == ScalarKind::F64 },
                };
                self.frame().known.insert(index, argument);
            }
        }
    }

    fn argument(&mut self, value: Value) -> Argument {
        self.argument_in(self.frames.len() - 1, value)
    }

    fn argument_in(&mut self, frame: usize, value: Value) -> Argument {
        let is_double = self.is_double(value);
        let index = match value {
            Value::Constant(number, _) => return Argument { source: Source::Constant(number), is_double },
            Value::Node(index) => index,
        };
        if self.program.tape.phase(value) == Phase::Before {
            return Argument { source: Source::Uniform(index), is_double };
        }
        if let Some(&known) = self.frames[frame].known.get(&index) {
            return known;
        }
        assert!(frame > 0, "`{}` uses a symbol outside the branch or loop that made it", self.program.name);
        // The register is filled before the body runs, so it must be a new one that no instruction of the body has
        // used.
        let (outside, register) = (self.argument_in(frame - 1, value), self.new_register());
        let inside = Argument { source: Source::Register(register), is_double };
        self.frames[frame].packed.push((outside, register));
        self.frames[frame].known.insert(index, inside);
        inside
    }

    /// The argument for a value to be stored. If it is a plane that another store overwrites, it is copied to a
    /// register first.
    fn copy_if_overwritten(&mut self, value: Value) -> Argument {
        let argument = self.argument(value);
        match argument.source {
            Source::Plane(plane) if plane < self.program.columns.len() => {
                self.compute(Function::Unary(Unary::Convert, argument), argument.is_double)
            }
            _ => argument,
        }
    }

    fn nodes(&mut self, mut indices: std::ops::Range<usize>) {
        let tape = &self.program.tape;
        while let Some(index) = indices.next() {
            let node = &tape.nodes[index];
            if !self.is_needed(index) || node.phase != Phase::Each {
                continue;
            }
            let function = match &node.op {
                _ if let Form::Fused(fusion, values) = self.forms[index] => {
                    Function::Fused(fusion, values.map(|value| self.argument(value)))
                }
                _ if let Form::LengthSquared(values) = self.forms[index] => {
                    Function::LengthSquared(values.map(|value| self.argument(value)))
                }
                &Op::Unary(op, a) => Function::Unary(op, self.argument(a)),
                &Op::Binary(op, a, b) => Function::Binary(op, self.argument(a), self.argument(b)),
                Op::Select(values) => Function::Select(values.map(|value| self.argument(value))),
                Op::Lookup(table, at) => Function::Lookup(table.clone(), self.argument(*at)),
                Op::Call(call, values) => {
                    Function::Call(Arc::clone(call), values.map(|value| self.argument(value)))
                }
                Op::Distance(query, values) => {
                    self.contact(index, query, values);
                    continue;
                }
                &Op::Begin(number) => {
                    self.repeat(&tape.loops[number]);
                    indices.start = tape.loops[number].end + 1;
                    continue;
                }
                _ => continue,
            };
            let result = self.compute(function, node.kind == Type::Double);
            self.frame().known.insert(index, result);
            self.release(index);
        }
    }

    /// Frees the registers that no later node needs. Using few registers keeps a block in the L1 cache.
    fn release(&mut self, user: usize) {
        for value in self.forms[user].operands(self.program, user) {
            if let Value::Node(index) = value
                && self.last_use[index] == user
                && let Some(Argument { source: Source::Register(register), .. }) =
                    self.frame().known.remove(&index)
            {
                self.free.push(register);
            }
        }
    }

    fn contact(&mut self, index: usize, query: &Arc<ShapeQuery>, values: &[Value; 4]) {
        let arguments = values.map(|value| self.argument(value));
        let results = if (1..=3).any(|axis| self.is_needed(index + axis)) { 4 } else { 1 };
        let registers = Vec::from_iter((0..results).map(|_| self.register()));
        for (node, &register) in (index..).zip(&registers) {
            self.frame()
                .known
                .insert(node, Argument { source: Source::Register(register), is_double: false });
        }
        self.frame().instructions.push(Instruction::Contact(Arc::clone(query), arguments, registers));
    }

    fn repeat(&mut self, this_loop: &Loop) {
        let (condition, mut initial, mut changing) =
            (self.argument(this_loop.condition), Vec::new(), Vec::new());
        for ((index, &first), &next) in this_loop.variables().zip(&this_loop.initial).zip(&this_loop.next) {
            if self.is_needed(index) {
                let (first, register) = (self.argument(first), self.new_register());
                self.frame().known.insert(index, Argument { source: Source::Register(register), ..first });
                initial.push((first, register));
                changing.extend((next != Value::Node(index)).then_some((next, register)));
            }
        }
        self.frames.push(Frame::default());
        self.nodes(this_loop.begin + 1..this_loop.end);
        let next = changing.into_iter().map(|(next, register)| (self.argument(next), register)).collect();
        let again = self.argument(this_loop.again);
        let Frame { instructions: body, packed, .. } = self.frames.pop().unwrap_or_default();
        let covers_all_effects = self.frames.len() == 1 && self.covers_all_effects(this_loop);
        let repeat = Repeat {
            condition,
            initial,
            packed,
            body,
            next,
            again,
            max_passes: this_loop.max_passes,
            covers_all_effects,
        };
        self.frame().instructions.push(Instruction::Repeat(repeat));
    }

    /// Whether a block in which no particle enters this loop can be skipped. That requires every written field to be a
    /// loop variable that starts as that field, and every reduction to be the sum of a loop variable that starts at
    /// zero.
    fn covers_all_effects(&self, this_loop: &Loop) -> bool {
        let (program, nodes) = (self.program, &self.program.tape.nodes);
        let first = |value: Value| {
            this_loop.variables().zip(&this_loop.initial).find(|(index, _)| value == Value::Node(*index))
        };
        let is_kept = |&(key, component, value): &(Key, usize, Value)| {
            let Some((_, &Value::Node(first))) = first(value) else { return false };
            let Op::Input(number) = nodes[first].op else { return false };
            matches!(program.inputs[number], Input::Column(other, index) if other.place == key.place && index == component)
        };
        let adds_nothing = |index: usize| match nodes[index].op {
            Op::Reduce(Reduction::Sum, term) => matches!(first(term), Some((_, Value::Constant(0.0, _)))),
            _ => false,
        };
        program.removal.is_none()
            && program.columns.iter().all(is_kept)
            && program.reductions().into_iter().all(adds_nothing)
    }
}

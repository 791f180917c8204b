//! The tape: the list of operations that symbols record. Back ends read it, and variants never need to.

use std::cell::RefCell;
use std::sync::Arc;

use super::ShapeQuery;
pub use super::arithmetic::{Binary, Unary};
use crate::graph::Key;

/// The type of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    /// An `f32`.
    Single,
    /// An `f64`.
    Double,
    /// A boolean. As a number it is one or zero.
    Flag,
}

/// An operand.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    /// A number that is known while tracing.
    Constant(f64, Type),
    /// The result of the node with this index.
    Node(usize),
}

/// When a value becomes known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// Before the loop over particles, because the value is the same for all of them.
    Before,
    /// In the loop, for each particle.
    Each,
    /// After the loop, because it depends on a reduction.
    After,
}

/// How the values of all particles are combined into one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reduction {
    /// Their sum.
    Sum,
    /// Their maximum. NaN is ignored.
    Max,
}

/// Where a lookup table's entries are stored.
#[derive(Clone)]
pub enum TableSource {
    /// In the tape, as constants.
    Constant(Arc<[f32]>),
    /// In a shared `Vec<f32>`, which the host fills.
    Shared(Key),
    /// In one component of an `f32` field, with an entry for each particle of its set.
    Column(Key, usize),
}

/// A function that only the host can evaluate.
pub type HostFunction = Arc<dyn Fn([f64; 3]) -> f64 + Send + Sync>;

/// One operation.
#[derive(Clone)]
pub enum Op {
    /// The tape's input with this number.
    Input(usize),
    /// A function of one value.
    Unary(Unary, Value),
    /// A function of two values.
    Binary(Binary, Value, Value),
    /// The second operand where the first is true, and the third elsewhere.
    Select([Value; 3]),
    /// A table's entry. The index is rounded down and clamped to the table.
    Lookup(TableSource, Value),
    /// A shape's signed distance at a point, clamped to a limit. The operands are the point's coordinates and the
    /// limit.
    Distance(Arc<ShapeQuery>, [Value; 4]),
    /// One component of the normal that belongs to a `Distance` node. All three follow that node directly.
    Normal(usize, usize),
    /// A call to the host.
    Call(HostFunction, [Value; 3]),
    /// A reduction over all particles.
    Reduce(Reduction, Value),
    /// A loop-carried variable, given by the loop's index and the variable's index. After the loop it holds its last
    /// value.
    Carried(usize, usize),
    /// The start of the body of the loop with this index.
    Begin(usize),
    /// The end of the body of the loop with this index.
    End(usize),
}

/// An operation and its result.
#[derive(Clone)]
pub struct Node {
    /// The operation.
    pub op: Op,
    /// The result's type.
    pub kind: Type,
    /// When the result is known.
    pub phase: Phase,
}

/// A loop, which each particle repeats as often as it needs to. A branch is a loop with at most one pass.
#[derive(Clone)]
pub struct Loop {
    /// Whether a particle enters the loop.
    pub condition: Value,
    /// Whether a particle makes another pass.
    pub again: Value,
    /// The maximum number of passes.
    pub max_passes: u32,
    /// The initial values of the loop's variables.
    pub initial: Vec<Value>,
    /// Their values after a pass.
    pub next: Vec<Value>,
    /// The index of its `Begin` node. The variables' nodes come just before.
    pub begin: usize,
    /// The index of its `End` node.
    pub end: usize,
}

impl Loop {
    /// The indices of its variables' nodes.
    pub fn variables(&self) -> std::ops::Range<usize> {
        self.begin - self.initial.len()..self.begin
    }
}

/// Operations in the order in which they were recorded.
#[derive(Clone, Default)]
pub struct Tape {
    /// The operations. Each refers only to earlier nodes, except through a loop's variables.
    pub nodes: Vec<Node>,
    /// The loops, by number.
    pub loops: Vec<Loop>,
    /// Whether the formula accessed individual lanes, which a tape cannot represent.
    pub is_untraceable: bool,
}

thread_local! {
    static RECORDING: RefCell<Option<Tape>> = const { RefCell::new(None) };
}

/// Runs `formula`, and returns what its symbols recorded.
pub fn record<R>(formula: impl FnOnce() -> R) -> (Tape, R) {
    let outer = RECORDING.replace(Some(Tape::default()));
    let result = formula();
    (RECORDING.replace(outer).unwrap_or_default(), result)
}

pub(super) fn with_tape<R>(work: impl FnOnce(&mut Tape) -> R) -> R {
    RECORDING
        .with_borrow_mut(|tape| work(tape.as_mut().expect("a symbol was kept beyond its stage's formula")))
}

/// Records an input of the tape.
pub fn input(number: usize, kind: Type, phase: Phase) -> Value {
    with_tape(|tape| tape.push_in(Op::Input(number), kind, phase))
}

/// Records an operation, in the earliest phase in which its operands are known.
pub(crate) fn push(op: Op, kind: Type) -> Value {
    with_tape(|tape| {
        let phases = Vec::from_iter(tape.operands(&op).into_iter().map(|value| tape.phase(value)));
        let (each, after) = (phases.contains(&Phase::Each), phases.contains(&Phase::After));
        let phase = match op {
            Op::Reduce(..) => Phase::After,
            Op::Distance(..) | Op::Call(..) => Phase::Each,
            _ if each => Phase::Each,
            _ if after => Phase::After,
            _ => Phase::Before,
        };
        assert!(
            !after || phase == Phase::After && !matches!(op, Op::Reduce(..)),
            "particles cannot use a reduction of their own stage: share it, and read it in another"
        );
        tape.push_in(op, kind, phase)
    })
}

impl Tape {
    pub(super) fn push_in(&mut self, op: Op, kind: Type, phase: Phase) -> Value {
        self.nodes.push(Node { op, kind, phase });
        Value::Node(self.nodes.len() - 1)
    }

    /// A value's type.
    pub fn kind(&self, value: Value) -> Type {
        match value {
            Value::Constant(_, kind) => kind,
            Value::Node(index) => self.nodes[index].kind,
        }
    }

    /// When a value is known.
    pub fn phase(&self, value: Value) -> Phase {
        match value {
            Value::Constant(..) => Phase::Before,
            Value::Node(index) => self.nodes[index].phase,
        }
    }

    /// The values that an operation depends on.
    pub fn operands(&self, op: &Op) -> Vec<Value> {
        match *op {
            Op::Input(_) => Vec::new(),
            Op::Unary(_, a) | Op::Lookup(_, a) | Op::Reduce(_, a) => vec![a],
            Op::Binary(_, a, b) => vec![a, b],
            Op::Select(values) | Op::Call(_, values) => values.into(),
            Op::Distance(_, values) => values.into(),
            Op::Normal(distance, _) => vec![Value::Node(distance)],
            Op::Carried(number, variable) => {
                let Loop { initial, next, begin, end, .. } = &self.loops[number];
                vec![initial[variable], next[variable], Value::Node(*begin), Value::Node(*end)]
            }
            Op::Begin(number) => vec![self.loops[number].condition],
            Op::End(number) => vec![self.loops[number].again],
        }
    }

    /// For each node, whether any of the `results` depends on it.
    pub fn needed_for(&self, results: impl IntoIterator<Item = Value>) -> Vec<bool> {
        let (mut is_needed, mut waiting) = (vec![false; self.nodes.len()], Vec::from_iter(results));
        while let Some(value) = waiting.pop() {
            if let Value::Node(index) = value
                && !std::mem::replace(&mut is_needed[index], true)
            {
                waiting.extend(self.operands(&self.nodes[index].op));
            }
        }
        is_needed
    }

    /// Whether a device can run the tape.
    pub fn is_portable(&self) -> bool {
        !self.is_untraceable && !self.nodes.iter().any(|node| matches!(node.op, Op::Call(..)))
    }
}

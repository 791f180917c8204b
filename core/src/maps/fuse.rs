//! Operations that share one loop, which saves storing the result of the first and loading it again. Each is still rounded
//! on its own, so fusing changes no bit.

use super::program::Program;
use crate::trace::tape::{Binary, Op, Phase, Type, Value};

/// Two operations on `a`, `b` and `c`.
#[derive(Clone, Copy)]
pub(super) enum Fusion {
    /// `a b + c`.
    MultiplyAdd,
    /// `a b − c`.
    MultiplySubtract,
    /// `c − a b`.
    SubtractProduct,
    /// `(a b) c`.
    MultiplyTwice,
    /// `a < b`, or the flag `c`.
    LessOr,
}

/// What becomes of a node.
#[derive(Clone, Copy)]
pub(super) enum Form {
    /// No result depends on it, or it is done in the loop of its one user.
    Omitted,
    Plain,
    Fused(Fusion, [Value; 3]),
    /// The square of a vector's length.
    Squares([Value; 3]),
}

/// The form of each of a program's nodes, for the loop over particles.
pub(super) fn forms(program: &Program) -> Vec<Form> {
    let (tape, is_needed) = (&program.tape, program.tape.needed_for(program.results()));
    let operands = (0..is_needed.len())
        .filter(|&user| is_needed[user])
        .flat_map(|user| tape.operands(&tape.nodes[user].op));
    let mut uses = vec![0; is_needed.len()];
    for value in operands.chain(program.results()) {
        if let Value::Node(index) = value {
            uses[index] += 1;
        }
    }
    // A node that is this operation and has one user, with its operands.
    let only = |value: Value, wanted: Binary| match value {
        Value::Node(index) if uses[index] == 1 && tape.phase(value) == Phase::Each => {
            match tape.nodes[index].op {
                Op::Binary(op, a, b) if op == wanted => Some((index, a, b)),
                _ => None,
            }
        }
        _ => None,
    };
    let square = |value| only(value, Binary::Multiply).filter(|(_, a, b)| a == b);
    let mut forms = Vec::from_iter(is_needed.iter().map(|&is| if is { Form::Plain } else { Form::Omitted }));
    for index in (0..forms.len()).rev() {
        let (Form::Plain, &Op::Binary(op, p, q)) = (forms[index], &tape.nodes[index].op) else { continue };
        if op == Binary::Add
            && let Some((sum, x, y)) = only(p, Binary::Add)
            && let [Some(x), Some(y), Some(z)] = [x, y, q].map(square)
        {
            [sum, x.0, y.0, z.0].into_iter().for_each(|part| forms[part] = Form::Omitted);
            forms[index] = Form::Squares([x.1, y.1, z.1]);
            continue;
        }
        // The inner operation, and the fusions for when that is the second operand and the first.
        let (inner, [second, first]) = match op {
            Binary::Add => (Binary::Multiply, [Fusion::MultiplyAdd; 2]),
            Binary::Subtract => (Binary::Multiply, [Fusion::SubtractProduct, Fusion::MultiplySubtract]),
            Binary::Multiply => (Binary::Multiply, [Fusion::MultiplyTwice; 2]),
            Binary::Max if tape.nodes[index].kind == Type::Flag => (Binary::Less, [Fusion::LessOr; 2]),
            _ => continue,
        };
        let found = [(q, p, second), (p, q, first)]
            .into_iter()
            .find_map(|(own, c, fusion)| Some((only(own, inner)?, c, fusion)));
        if let Some(((part, a, b), c, fusion)) = found {
            (forms[part], forms[index]) = (Form::Omitted, Form::Fused(fusion, [a, b, c]));
        }
    }
    forms
}

impl Form {
    /// The values that the instruction for a node of this form reads.
    pub fn operands(self, program: &Program, node: usize) -> Vec<Value> {
        match self {
            Self::Omitted => Vec::new(),
            Self::Plain => program.tape.operands(&program.tape.nodes[node].op),
            Self::Fused(_, values) | Self::Squares(values) => values.into(),
        }
    }
}

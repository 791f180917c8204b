//! Loop fusion: running two operations in one loop, which saves storing the first result and loading it again.
//!
//! Each operation is still rounded separately, so fusion does not change any result.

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

/// How a node is compiled.
#[derive(Clone, Copy)]
pub(super) enum Form {
    /// No result depends on the node, or it is fused into its only user.
    Omitted,
    Plain,
    Fused(Fusion, [Value; 3]),
    /// The square of a vector's length.
    LengthSquared([Value; 3]),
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
    // If a value is the result of the `wanted` operation and has only one user, returns its node and its operands.
    let single_use = |value: Value, wanted: Binary| match value {
        Value::Node(index) if uses[index] == 1 && tape.phase(value) == Phase::Each => {
            match tape.nodes[index].op {
                Op::Binary(op, a, b) if op == wanted => Some((index, a, b)),
                _ => None,
            }
        }
        _ => None,
    };
    let square = |value| single_use(value, Binary::Multiply).filter(|(_, a, b)| a == b);
    let mut forms = Vec::from_iter(is_needed.iter().map(|&is| if is { Form::Plain } else { Form::Omitted }));
    for index in (0..forms.len()).rev() {
        let (Form::Plain, &Op::Binary(op, p, q)) = (forms[index], &tape.nodes[index].op) else { continue };
        if op == Binary::Add
            && let Some((sum, x, y)) = single_use(p, Binary::Add)
            && let [Some(x), Some(y), Some(z)] = [x, y, q].map(square)
        {
            [sum, x.0, y.0, z.0].into_iter().for_each(|part| forms[part] = Form::Omitted);
            forms[index] = Form::LengthSquared([x.1, y.1, z.1]);
            continue;
        }
        // The operation that can be fused into this one, and the fusions to use if it is the second or the first
        // operand.
        let (inner, [second, first]) = match op {
            Binary::Add => (Binary::Multiply, [Fusion::MultiplyAdd; 2]),
            Binary::Subtract => (Binary::Multiply, [Fusion::SubtractProduct, Fusion::MultiplySubtract]),
            Binary::Multiply => (Binary::Multiply, [Fusion::MultiplyTwice; 2]),
            Binary::Max if tape.nodes[index].kind == Type::Flag => (Binary::Less, [Fusion::LessOr; 2]),
            _ => continue,
        };
        let found = [(q, p, second), (p, q, first)]
            .into_iter()
            .find_map(|(operand, c, fusion)| Some((single_use(operand, inner)?, c, fusion)));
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
            Self::Fused(_, values) | Self::LengthSquared(values) => values.into(),
        }
    }
}

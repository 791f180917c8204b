//! Reorders the products in a pair law's tape, so that the factors that are the same for all of a particle's neighbours
//! are multiplied once for each tile, and not for each pair. It changes a term only by rounding.

use super::trace::{Traced, input};
use crate::trace::Symbol;
use crate::trace::tape::{self, Binary, Op, Value};

/// A value as a product. Either factor may be absent.
#[derive(Clone, Copy, Default)]
struct Product {
    /// The factor that differs between a particle's neighbours.
    varying: Option<Symbol>,
    uniform: Option<Symbol>,
}

impl Product {
    fn of(value: Value, varies: bool) -> Self {
        let symbol = Some(Symbol::of(value));
        Self { varying: symbol.filter(|_| varies), uniform: symbol.filter(|_| !varies) }
    }

    fn value(self) -> Value {
        times(self.varying, self.uniform).unwrap_or(1.0.into()).0
    }

    fn over(self, divisor: Self) -> Self {
        let over = |a: Option<Symbol>, b: Option<Symbol>| b.map(|b| a.unwrap_or(1.0.into()) / b).or(a);
        let uniform = over(self.uniform, divisor.uniform);
        match (self.varying, divisor.varying) {
            (None, Some(_)) => Self { varying: over(uniform, divisor.varying), uniform: None },
            (a, b) => Self { varying: over(a, b), uniform },
        }
    }
}

fn times(a: Option<Symbol>, b: Option<Symbol>) -> Option<Symbol> {
    a.zip(b).map(|(a, b)| a * b).or(a).or(b)
}

/// Returns a tape that has more than arithmetic unchanged.
pub(super) fn hoist_uniform_factors(traced: Traced) -> Traced {
    let Traced { tape: old, results } = &traced;
    if old
        .nodes
        .iter()
        .any(|node| !matches!(node.op, Op::Input(_) | Op::Unary(..) | Op::Binary(..) | Op::Select(_)))
    {
        return traced;
    }
    let operands = old.nodes.iter().flat_map(|node| old.operands(&node.op));
    let mut uses = vec![0; old.nodes.len()];
    for value in operands.chain(results.iter().copied()) {
        if let Value::Node(index) = value {
            uses[index] += 1;
        }
    }
    let (tape, results) = tape::record(|| {
        let mut products = Vec::<Product>::new();
        let product_of = |products: &[Product], value| match value {
            Value::Node(index) => products[index],
            Value::Constant(..) => Product::of(value, false),
        };
        for (node, uses) in old.nodes.iter().zip(uses) {
            let of = |value| product_of(&products, value);
            let varies = old.operands(&node.op).into_iter().any(|operand| of(operand).varying.is_some());
            let copy = |op| Product::of(tape::push(op, node.kind), varies);
            let product = match node.op {
                Op::Input(number) => Product::of(
                    tape::input(number, node.kind, node.phase),
                    !(input::OWN..input::OTHER).contains(&number),
                ),
                Op::Binary(Binary::Multiply, a, b) => Product {
                    varying: times(of(a).varying, of(b).varying),
                    uniform: times(of(a).uniform, of(b).uniform),
                },
                Op::Binary(Binary::Divide, a, b) => of(a).over(of(b)),
                Op::Binary(op, a, b) => copy(Op::Binary(op, of(a).value(), of(b).value())),
                Op::Unary(op, a) => copy(Op::Unary(op, of(a).value())),
                Op::Select(values) => copy(Op::Select(values.map(|value| of(value).value()))),
                _ => Product::default(),
            };
            // A value with several uses is multiplied out here, and not in each of them.
            products.push(if uses > 1 {
                Product::of(product.value(), product.varying.is_some())
            } else {
                product
            });
        }
        results.iter().map(|&result| product_of(&products, result).value()).collect()
    });
    Traced { tape, results }
}

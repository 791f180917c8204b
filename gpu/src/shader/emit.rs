//! Translating a tape to WGSL.
//!
//! WGSL has no `f64`, so it is emulated in two `u32` (see `wide.wgsl`). Such values are called wide, and `f32` values
//! narrow. Sums, differences, comparisons and selections keep full precision, and so do products in which neither
//! factor is narrow. Any other function of an `f64` is computed in `f32`.

use std::sync::Arc;

use lahar_core::glam::DVec3;
use lahar_core::trace::ShapeQuery;
use lahar_core::trace::tape::{Binary, Op, Phase, TableSource, Tape, Type, Unary, Value};

use super::{Writer, find_or_push, literal, vector};
use crate::bricks::interval_and_shift;
use crate::resource::Resource;

/// A value in a shader.
#[derive(Clone)]
pub(super) enum Expression {
    /// An `f32`, which may stand for an `f64`.
    Narrow(String),
    /// An `f64` in a `vec2u`.
    Wide(String),
    Flag(String),
    Constant(f64),
}

use Expression::{Constant, Flag, Narrow, Wide};

impl Expression {
    pub fn narrow(&self) -> String {
        match self {
            Narrow(text) => text.clone(),
            Wide(text) => format!("narrow({text})"),
            Flag(text) => format!("f32({text})"),
            Constant(value) => literal(*value as f32),
        }
    }

    pub fn wide(&self) -> String {
        match self {
            Wide(text) => text.clone(),
            Constant(value) => format!("vec2u({}u, {}u)", value.to_bits() as u32, value.to_bits() >> 32),
            other => format!("widen({})", other.narrow()),
        }
    }

    pub fn flag(&self) -> String {
        match self {
            Flag(text) => text.clone(),
            Constant(value) => (*value != 0.0).to_string(),
            other => format!("({} != 0.0)", other.narrow()),
        }
    }

    /// Whether an `f32` represents the value exactly.
    fn fits_f32(&self) -> bool {
        match self {
            Wide(_) => false,
            Constant(value) => f64::from(*value as f32) == *value,
            _ => true,
        }
    }

    /// Converts the value to the canonical representation of a tape's type.
    pub fn as_type(&self, kind: Type) -> Self {
        match kind {
            Type::Single => Narrow(self.narrow()),
            Type::Double => Wide(self.wide()),
            Type::Flag => Flag(self.flag()),
        }
    }

    fn text(&self) -> String {
        if let Narrow(text) | Wide(text) | Flag(text) = self { text.clone() } else { self.narrow() }
    }

    /// An expression with the same representation as this one, and different text.
    fn with(&self, text: String) -> Self {
        match self {
            Wide(_) => Wide(text),
            Flag(_) => Flag(text),
            _ => Narrow(text),
        }
    }
}

/// The WGSL expression of each node of a tape that has been emitted so far.
pub(super) struct Emitted(Vec<Option<Expression>>);

impl Emitted {
    pub fn new(tape: &Tape) -> Self {
        Self(vec![None; tape.nodes.len()])
    }

    /// Sets a node's expression, so that no code is emitted for that node.
    pub fn set(&mut self, node: usize, value: Expression) {
        self.0[node] = Some(value);
    }

    pub fn of(&self, value: Value) -> Expression {
        match value {
            Value::Constant(number, _) => Constant(number),
            Value::Node(index) => self.0[index].clone().unwrap_or(Constant(0.0)),
        }
    }
}

fn unary(op: Unary, a: &Expression, to: Type) -> Expression {
    let call = |function: &str| Narrow(format!("{function}({})", a.narrow()));
    match (op, a) {
        (Unary::Convert, _) if to == Type::Double => a.clone(),
        (Unary::Convert, _) => a.as_type(to),
        (Unary::Negate, Wide(a)) => Wide(format!("wide_negate({a})")),
        (Unary::Abs, Wide(a)) => Wide(format!("wide_abs({a})")),
        (Unary::IsFinite, Wide(a)) => Flag(format!("wide_is_finite({a})")),
        (Unary::Negate, _) => call("-"),
        (Unary::Abs, _) => call("abs"),
        (Unary::Sqrt, _) => call("sqrt"),
        (Unary::Floor, _) => call("floor"),
        (Unary::Exp, _) => call("exp"),
        (Unary::Ln, _) => call("log"),
        // Test the bits, because a shader compiler may assume that every number is finite.
        (Unary::IsFinite, _) => Flag(format!("(bitcast<u32>({}) & 0x7f800000u) != 0x7f800000u", a.narrow())),
        (Unary::Not, _) => Flag(format!("!{}", a.flag())),
    }
}

/// A binary operation in emulated `f64`. Returns `None` if the operation is to be done in `f32` instead.
fn wide_binary(op: Binary, a: &Expression, b: &Expression, multiplies_wide: bool) -> Option<Expression> {
    let (p, q, is_exact) = (a.wide(), b.wide(), |value: &Expression| !matches!(value, Narrow(_)));
    Some(match op {
        Binary::Add => Wide(format!("wide_add({p}, {q})")),
        Binary::Subtract => Wide(format!("wide_add({p}, wide_negate({q}))")),
        Binary::Multiply if multiplies_wide && is_exact(a) && is_exact(b) => {
            Wide(format!("wide_multiply({p}, {q})"))
        }
        _ if a.fits_f32() && b.fits_f32() => return None,
        Binary::Min => Wide(format!("select({q}, {p}, wide_less({p}, {q}))")),
        Binary::Max => Wide(format!("select({q}, {p}, wide_less({q}, {p}))")),
        Binary::Less => Flag(format!("wide_less({p}, {q})")),
        Binary::Equal => Flag(format!("wide_equal({p}, {q})")),
        _ => return None,
    })
}

fn binary(op: Binary, a: &Expression, b: &Expression, from: Type) -> Expression {
    let (p, q) = (a.narrow(), b.narrow());
    match op {
        Binary::Min if from == Type::Flag => Flag(format!("{} & {}", a.flag(), b.flag())),
        Binary::Max if from == Type::Flag => Flag(format!("{} | {}", a.flag(), b.flag())),
        Binary::Add => Narrow(format!("{p} + {q}")),
        Binary::Subtract => Narrow(format!("{p} - {q}")),
        Binary::Multiply => Narrow(format!("{p} * {q}")),
        Binary::Divide => Narrow(format!("{p} / {q}")),
        Binary::Min => Narrow(format!("min({p}, {q})")),
        Binary::Max => Narrow(format!("max({p}, {q})")),
        Binary::Pow => Narrow(format!("pow({p}, {q})")),
        Binary::Less => Flag(format!("{p} < {q}")),
        Binary::Equal => Flag(format!("{p} == {q}")),
    }
}

impl Writer<'_> {
    /// Emits the nodes that `results` depend on and that have not been emitted yet. `input` supplies the expression for
    /// the input with a given number.
    pub(super) fn emit(
        &mut self,
        tape: &Tape,
        results: &[Value],
        emitted: &mut Emitted,
        mut input: impl FnMut(&mut Self, usize) -> Expression,
    ) {
        // Treat nodes that already have an expression as inputs, so that their operands are not emitted.
        let mut pruned = tape.clone();
        pruned
            .nodes
            .iter_mut()
            .zip(&emitted.0)
            .filter(|(_, known)| known.is_some())
            .for_each(|(node, _)| node.op = Op::Input(0));
        let is_needed = pruned.needed_for(results.iter().copied());
        let wanted = Vec::from_iter(
            (0..is_needed.len()).filter(|&index| is_needed[index] && emitted.0[index].is_none()),
        );
        let is_per_particle = wanted.iter().any(|&index| tape.nodes[index].phase == Phase::Each);
        // Emit inputs, and values that are the same for all particles, first: they may be used outside the branch that
        // first needs them.
        let is_in_order = |index: &usize| {
            tape.nodes[*index].phase != Phase::Before && !matches!(tape.nodes[*index].op, Op::Input(_))
        };
        let (ordered, hoisted): (Vec<_>, Vec<_>) = wanted.into_iter().partition(is_in_order);

        for index in hoisted.into_iter().chain(ordered) {
            let (node, of) = (&tape.nodes[index], |value| emitted.of(value));
            let value = match node.op {
                Op::Input(number) => input(self, number),
                Op::Unary(op, a) => unary(op, &of(a), node.kind),
                Op::Binary(op, a, b) => {
                    // In per-particle code, multiply shared values in `f32`. Every thread would otherwise repeat a
                    // costly wide product whose result it needs only as an `f32`.
                    let multiplies_wide = !is_per_particle || node.phase == Phase::Each;
                    let wide = (tape.kind(a) == Type::Double)
                        .then(|| wide_binary(op, &of(a), &of(b), multiplies_wide));
                    wide.flatten().unwrap_or_else(|| binary(op, &of(a), &of(b), tape.kind(a)))
                }
                Op::Select([flag, yes, no]) => {
                    let stays_narrow =
                        node.kind == Type::Double && !matches!((of(yes), of(no)), (Constant(_), Constant(_)));
                    let kind = if stays_narrow && of(yes).fits_f32() && of(no).fits_f32() {
                        Type::Single
                    } else {
                        node.kind
                    };
                    let [yes, no] = [yes, no].map(|value| of(value).as_type(kind));
                    yes.with(format!("select({}, {}, {})", no.text(), yes.text(), of(flag).flag()))
                }
                Op::Lookup(ref table, at) => Narrow(self.lookup(table, &of(at).narrow())),
                Op::Distance(ref query, operands) => {
                    let contact = self.contact(query, operands.map(|value| of(value).narrow()));
                    let [normal @ .., distance] =
                        ["x", "y", "z", "w"].map(|part| Narrow(format!("{contact}.{part}")));
                    (index + 1..).zip(normal).for_each(|(node, component)| emitted.set(node, component));
                    distance
                }
                Op::Carried(number, variable) => {
                    let (first, name) =
                        (of(tape.loops[number].initial[variable]).as_type(node.kind), self.fresh_name());
                    self.line(format!("var {name} = {};", first.text()));
                    emitted.set(index, first.with(name));
                    continue;
                }
                Op::Begin(number) => {
                    let tape_loop = &tape.loops[number];
                    let repeats = format!(
                        "for (var pass{number} = 0u; pass{number} < {}u; pass{number} += 1u) ",
                        tape_loop.max_passes
                    );
                    self.line(format!(
                        "if {} {{ {}{{",
                        of(tape_loop.condition).flag(),
                        if tape_loop.max_passes == 1 { "" } else { &repeats }
                    ));
                    continue;
                }
                Op::End(number) => {
                    let tape_loop = &tape.loops[number];
                    let again = self.define(of(tape_loop.again).flag());
                    let changes = tape_loop
                        .variables()
                        .zip(&tape_loop.next)
                        .filter(|&(variable, _)| is_needed[variable]);
                    let changes = changes.map(|(variable, &next)| {
                        (
                            of(Value::Node(variable)).text(),
                            self.define(of(next).as_type(tape.nodes[variable].kind).text()),
                        )
                    });
                    Vec::from_iter(changes)
                        .into_iter()
                        .for_each(|(variable, next)| self.line(format!("{variable} = {next};")));
                    self.line(if tape_loop.max_passes == 1 {
                        "} }".to_owned()
                    } else {
                        format!("if !{again} {{ break; }} }} }}")
                    });
                    continue;
                }
                // A normal is set together with its distance, and a reduction is set by the caller. A tape with a call
                // never reaches a device.
                Op::Normal(..) | Op::Reduce(..) | Op::Call(..) => continue,
            };
            emitted.set(index, value.with(self.define(value.text())));
        }
    }

    fn lookup(&mut self, table: &TableSource, at: &str) -> String {
        let resource = match table {
            TableSource::Column(key, component) => {
                let row = format!("u32(clamp({at}, 0.0, 1e9))");
                return self.column(key.place(), &row, *component, false).unwrap_or_else(|| literal(0.0));
            }
            TableSource::Shared(key) => Resource::Table(key.place()),
            TableSource::Constant(table) => Resource::Constants(find_or_push(
                &mut self.resources.constants,
                Arc::clone(table),
                Arc::ptr_eq,
            )),
        };
        // A table begins with its length, because its buffer may be longer. It has at least one entry.
        let table = self.bind(resource, "f32", false);
        format!("{table}[1u + min(u32(clamp({at}, 0.0, 1e9)), bitcast<u32>({table}[0]) - 1u)]")
    }

    /// Emits a shape query, and returns the name of a `vec4f` with the shape's normal and distance.
    fn contact(&mut self, query: &Arc<ShapeQuery>, [x, y, z, limit]: [String; 4]) -> String {
        let ((shape, band), mask) =
            (self.resources.bricks.register(query), self.host.physics().dimensions().mask());
        if self.bindings.iter().all(|(resource, ..)| *resource != Resource::Bricks) {
            self.bind(Resource::Bricks, "vec4f", false);
            self.bind(Resource::BrickIndex, "vec4u", false);
            self.globals += &format!("const LAYERS = {}u;\n{}", 1.0 + mask.z, include_str!("bricks.wgsl"));
        }
        let (interval, shift) = interval_and_shift(query);
        let [density, shift] = [DVec3::splat(interval.recip()), shift].map(|value| vector(value * mask));
        let [interval, band] = [interval, band].map(|length| literal(length as f32));
        let (point, limit) = (format!("vec3f({x}, {y}, {z})"), format!("min({limit}, {band})"));
        self.define(if query.shape.voxels().is_some() {
            let bounds = query.shape.bounds();
            let [low, high] = [bounds.min, bounds.max].map(|corner| vector(corner - query.origin));
            format!("voxel_contact({shape}u, {point}, {low}, {high}, {density}, {shift}, {limit})")
        } else {
            format!("contact({shape}u, {point} * {density} + {shift}, {interval}, {limit})")
        })
    }
}

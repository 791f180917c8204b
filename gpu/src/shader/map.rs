//! Shaders for maps and reductions. One runs over the particles, and a second finishes the reductions and writes the
//! shared values.
//!
//! A reduction combines the threads of each workgroup in order, and then the workgroups in a fixed order. It uses no
//! atomics, so its result does not depend on timing.

use lahar_core::device::host::Host;
use lahar_core::maps::program::{Input, Program};
use lahar_core::particles::ScalarKind;
use lahar_core::trace::tape::{Op, Reduction, Type, Value};

use super::emit::Emitted;
use super::emit::Expression::{self, Constant, Flag, Narrow, Wide};
use super::{GROUP_SIZE, ResourceTable, Shader, Threads, Writer, literal};
use crate::control::{HALT, REMOVED, STEP_LENGTH, TIME};
use crate::resource::Resource;

/// The accumulator of one of a program's reductions.
struct Accumulator {
    node: usize,
    term: Value,
    reduction: Reduction,
    is_wide: bool,
}

impl Accumulator {
    fn all(program: &Program) -> Vec<Self> {
        let total = |node: usize| {
            let Op::Reduce(reduction, term) = program.tape.nodes[node].op else { return None };
            Some(Self { node, term, reduction, is_wide: program.tape.kind(term) == Type::Double })
        };
        program.reductions().into_iter().filter_map(total).collect()
    }

    fn initial_value(&self) -> String {
        match self.reduction {
            Reduction::Sum if self.is_wide => "vec2u()".to_owned(),
            Reduction::Sum => literal(0.0),
            Reduction::Max => literal(f32::NEG_INFINITY),
        }
    }

    /// The WGSL statement that accumulates a term.
    fn accumulate(&self, term: &str) -> String {
        let total = format!("total{}", self.node);
        match self.reduction {
            Reduction::Sum if self.is_wide => format!("{total} = wide_add({total}, {term});"),
            Reduction::Sum => format!("{total} += {term};"),
            Reduction::Max => format!("{total} = select({total}, {term}, {term} > {total});"),
        }
    }

    fn value(&self) -> Expression {
        (if self.is_wide { Wide } else { Narrow })(format!("total{}", self.node))
    }
}

/// The shaders of a program, in the order in which they run. Either of the two is omitted if it has nothing to do.
pub(crate) fn shaders(host: &Host, resources: &mut ResourceTable, program: &Program) -> Vec<Shader> {
    let totals = &Accumulator::all(program);
    let for_particles =
        program.results().next().and_then(|_| particles(Writer::new(host, resources), program, totals));
    let for_shared = program.totals().next().map(|_| shared(Writer::new(host, resources), program, totals));
    for_particles.into_iter().chain(for_shared).collect()
}

fn input(writer: &mut Writer, program: &Program, number: usize) -> Expression {
    let kind = program.tape.nodes.iter().find(|node| matches!(node.op, Op::Input(other) if other == number));
    let kind = kind.map_or(Type::Single, |node| node.kind);
    let value = match program.inputs[number] {
        Input::Column(key, component) => {
            let stored = writer.host.column(key.place()).map(|column| column.info().kind);
            match writer.column(key.place(), "i", component, false).zip(stored) {
                Some((value, ScalarKind::F32)) => Narrow(value),
                Some((value, ScalarKind::U32)) => Narrow(format!("f32({value})")),
                Some((value, _)) => Wide(value),
                None => Narrow("from_bits(0u)".to_owned()),
            }
        }
        Input::Shared(numbers, index) => Wide(writer.shared(numbers, index, false)),
        Input::IsPresent(key) => Flag(writer.host.has(key.place()).to_string()),
        Input::StepLength => Wide(writer.slot(STEP_LENGTH, false)),
        Input::Time => Wide(writer.slot(TIME, false)),
        Input::Count => {
            program.set.map_or(Constant(0.0), |set| Narrow(format!("f32({})", writer.count(set))))
        }
    };
    value.as_type(kind)
}

/// Combines the accumulators of a workgroup's threads. It leaves a WGSL block open, which only the thread that has the
/// result enters, and which the caller must close.
fn combine_threads(writer: &mut Writer, totals: &[Accumulator]) {
    for Accumulator { node, is_wide, .. } in totals {
        writer.globals += &format!(
            "var<workgroup> terms{node}: array<{}, {GROUP_SIZE}>;\n",
            if *is_wide { "vec2u" } else { "f32" }
        );
        writer.line(format!("terms{node}[thread] = total{node};"));
    }
    writer.line("workgroupBarrier();");
    writer.line(format!(
        "if is_live & (thread == 0u) {{ for (var other = 1u; other < {GROUP_SIZE}u; other += 1u) {{"
    ));
    totals.iter().for_each(|total| writer.line(total.accumulate(&format!("terms{}[other]", total.node))));
    writer.line("}");
}

fn declare_accumulators(writer: &mut Writer, totals: &[Accumulator]) {
    totals
        .iter()
        .for_each(|total| writer.line(format!("var total{} = {};", total.node, total.initial_value())));
}

fn particles(mut writer: Writer, program: &Program, totals: &[Accumulator]) -> Option<Shader> {
    let (set, mut emitted) = (program.set?, Emitted::new(&program.tape));
    let count = writer.count(set);
    writer.line(format!("if control[{HALT}].x != 0u {{ return; }}"));
    writer.line(format!("let is_live = group * {GROUP_SIZE}u < {count};"));
    declare_accumulators(&mut writer, totals);
    writer.line(format!("if i < {count} {{"));
    writer.emit(&program.tape, &Vec::from_iter(program.results()), &mut emitted, |writer, number| {
        input(writer, program, number)
    });
    for &(key, component, value) in &program.columns {
        let (kind, value) = (writer.host.column(key.place())?.info().kind, emitted.of(value));
        let value = match kind {
            ScalarKind::F32 => value.narrow(),
            ScalarKind::U32 => format!("u32({})", value.narrow()),
            _ => value.wide(),
        };
        let target = writer.column(key.place(), "i", component, true)?;
        writer.line(format!("{target} = {value};"));
    }
    if let Some((leaves, _)) = program.removal {
        let stays = writer.bind(Resource::Scratch, "u32", true);
        writer.line(format!("{stays}[i] = u32(!{});", emitted.of(leaves).flag()));
    }
    for total in totals {
        let term = emitted.of(total.term);
        writer.line(total.accumulate(&if total.is_wide { term.wide() } else { term.narrow() }));
    }
    writer.line("}");
    if !totals.is_empty() {
        combine_threads(&mut writer, totals);
        let partials = writer.bind(Resource::Partials, "vec2u", true);
        for (index, Accumulator { node, is_wide, .. }) in totals.iter().enumerate() {
            let bits =
                if *is_wide { format!("total{node}") } else { format!("vec2u(bitcast<u32>(total{node}))") };
            writer.line(format!("{partials}[group * {}u + {index}u] = {bits};", totals.len()));
        }
        writer.line("}");
    }
    Some(Shader {
        partials: totals.len(),
        ..writer.finish(&program.name, GROUP_SIZE, Threads::Particles(set))
    })
}

fn shared(mut writer: Writer, program: &Program, totals: &[Accumulator]) -> Shader {
    let mut emitted = Emitted::new(&program.tape);
    writer.line(format!("let is_live = control[{HALT}].x == 0u;"));
    declare_accumulators(&mut writer, totals);
    totals.iter().for_each(|total| emitted.set(total.node, total.value()));
    let set = program.set.filter(|_| !totals.is_empty());
    if let Some(set) = set {
        let (partials, count) = (writer.bind(Resource::Partials, "vec2u", false), writer.count(set));
        writer.line(format!(
            "for (var other = thread; is_live & (other * {GROUP_SIZE}u < {count}); other += {GROUP_SIZE}u) {{"
        ));
        for (index, total) in totals.iter().enumerate() {
            let bits = format!("{partials}[other * {}u + {index}u]", totals.len());
            let term = writer.define(if total.is_wide { bits } else { format!("bitcast<f32>({bits}.x)") });
            writer.line(total.accumulate(&term));
        }
        writer.line("}");
        combine_threads(&mut writer, totals);
    } else {
        writer.line("if is_live {");
    }
    writer.emit(&program.tape, &Vec::from_iter(program.totals()), &mut emitted, |writer, number| {
        input(writer, program, number)
    });
    for &(numbers, index, value) in &program.shared {
        let slot = writer.shared(numbers, index, true);
        writer.line(format!("{slot} = {};", emitted.of(value).wide()));
    }
    for &(counter, count) in &program.counters {
        let slot = writer.resources.control.slot_of_counter(counter);
        let slot = writer.slot(slot, true);
        writer.line(format!("{slot} = wide_add({slot}, {});", emitted.of(count).wide()));
    }
    if let Some((_, count)) = program.removal {
        let slot = writer.slot(REMOVED, true);
        writer.line(format!("{slot} = {};", emitted.of(count).wide()));
    }
    writer.line("}");
    writer.finish(&program.name, if set.is_some() { GROUP_SIZE } else { 1 }, Threads::Group)
}

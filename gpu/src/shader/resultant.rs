//! Shaders that sum a vector and its moment over groups of particles.
//!
//! Any thread may add to any group, so the sums use atomics. They are in 64-bit fixed point, held in two `u32`.
//! Integer addition is associative, so the result does not depend on the order in which the threads run.

use lahar_core::device::host::{Host, Place};
use lahar_core::glam::Vec3;
use lahar_core::graph::Key;
use lahar_core::maps::ResultantFields;
use lahar_core::particles::Field;

use super::{GROUP_SIZE, ResourceTable, Shader, Threads, Writer, literal};
use crate::resource::Resource;

/// The number of fixed-point units in a term of typical magnitude.
const UNITS: f32 = (1 << 28) as f32;
/// The numbers that are summed for each group.
const SUMS: usize = 6;

/// Conversions between `f32` and two's complement.
const FIXED_POINT: &str = "
fn negated(number: vec2u) -> vec2u { return vec2u(~number.x + 1u, ~number.y + u32(number.x == 0u)); }

fn to_fixed(value: f32) -> vec2u {
    let size = min(abs(value), 4e18);
    let high = floor(size / 4294967296.0);
    let number = vec2u(u32(size - high * 4294967296.0), u32(high));
    return select(number, negated(number), value < 0.0);
}

fn from_fixed(number: vec2u) -> f32 {
    let is_negative = number.y >= 0x80000000u;
    let size = select(number, negated(number), is_negative);
    return (f32(size.y) * 4294967296.0 + f32(size.x)) * select(1.0, -1.0, is_negative);
}
";

fn place(field: Field<Vec3>) -> Place {
    Key::from(field).place()
}

/// The three shaders: one clears the sums, one adds the particles' terms, and one adds the sums to the totals.
pub(crate) fn shaders(host: &Host, resources: &mut ResourceTable, fields: &ResultantFields) -> Vec<Shader> {
    let shaders =
        [clear, add_terms, add_to_totals].map(|shader| shader(Writer::new(host, resources), fields));
    shaders.into_iter().flatten().collect()
}

/// Begins a shader with a thread for each particle of the set that has this field.
fn over_set_of(field: Field<Vec3>, writer: &mut Writer) -> Option<Threads> {
    let set = place(field).set?;
    let count = writer.count(set);
    writer.return_unless_below(&count);
    writer.globals += FIXED_POINT;
    Some(Threads::Particles(set))
}

fn clear(mut writer: Writer, fields: &ResultantFields) -> Option<Shader> {
    let (threads, sums) =
        (over_set_of(fields.totals[0], &mut writer)?, writer.bind(Resource::Partials, "vec2u", true));
    (0..SUMS).for_each(|sum| writer.line(format!("{sums}[i * {SUMS}u + {sum}u] = vec2u();")));
    Some(Shader {
        partials: SUMS * GROUP_SIZE,
        ..writer.finish("clear the bodies' sums", GROUP_SIZE, threads)
    })
}

fn add_terms(mut writer: Writer, fields: &ResultantFields) -> Option<Shader> {
    let threads = over_set_of(fields.vector, &mut writer)?;
    let group = writer.column(Key::from(fields.group).place(), "i", 0, false)?;
    let (vector, arm) = (writer.vector(place(fields.vector), "i")?, writer.vector(place(fields.arm), "i")?);
    let (sums, [per_vector, per_moment]) = (
        writer.bind(Resource::Partials, "atomic<u32>", true),
        fields.scales.map(|scale| literal(UNITS / scale)),
    );
    writer.globals += &format!(
        "fn add_term(sum: u32, value: f32) {{
    let term = to_fixed(value);
    if all(term == vec2u()) {{ return; }}
    let before = atomicAdd(&{sums}[2u * sum], term.x);
    atomicAdd(&{sums}[2u * sum + 1u], term.y + u32(before + term.x < before));
}}
"
    );
    writer.line(format!(
        "let owner = {group};
    if owner == 0u {{ return; }}
    let term = {vector};
    let moment = cross({arm}, term);
    for (var axis = 0u; axis < 3u; axis += 1u) {{
        add_term((owner - 1u) * {SUMS}u + axis, term[axis] * {per_vector});
        add_term((owner - 1u) * {SUMS}u + 3u + axis, moment[axis] * {per_moment});
    }}"
    ));
    Some(writer.finish("sum over each body", GROUP_SIZE, threads))
}

fn add_to_totals(mut writer: Writer, fields: &ResultantFields) -> Option<Shader> {
    let (threads, sums) =
        (over_set_of(fields.totals[0], &mut writer)?, writer.bind(Resource::Partials, "vec2u", false));
    for sum in 0..SUMS {
        let total = writer.column(place(fields.totals[sum / 3]), "i", sum % 3, true)?;
        let unit = literal(fields.scales[sum / 3] / UNITS);
        writer.line(format!("{total} += from_fixed({sums}[i * {SUMS}u + {sum}u]) * {unit};"));
    }
    Some(writer.finish("add up the bodies' sums", GROUP_SIZE, threads))
}

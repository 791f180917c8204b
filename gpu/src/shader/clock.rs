//! Single-thread shaders that control the others: they begin steps, end loops and halt the device.

use lahar_core::device::host::Host;
use lahar_core::fields::NEXT_STEP;
use lahar_core::maps::program::SharedNumbers;

use super::{ResourceTable, Shader, Threads, Writer};
use crate::control::{
    HALT, LOG, MAX_TRAVEL, SECONDS_LEFT, SHORTEST_STEP, STEP_LENGTH, STEPS, STOPPED, UNFINISHED,
};

/// Builds a single-thread shader. `body` receives the WGSL expression for the [`HALT`] flag, and returns the code.
fn control_shader(
    host: &Host,
    resources: &mut ResourceTable,
    name: &str,
    body: impl FnOnce(&mut Writer, &str) -> String,
) -> Shader {
    let mut writer = Writer::new(host, resources);
    let halt = writer.slot(HALT, true) + ".x";
    let body = body(&mut writer, &halt);
    writer.line(body);
    writer.finish(name, 1, Threads::Group)
}

/// The shader that begins another step, or halts if the batch has reached a limit and the host must take over.
pub(crate) fn next_step(host: &Host, resources: &mut ResourceTable) -> Shader {
    control_shader(host, resources, "clock", |writer, halt| {
        let (length, travel) =
            (writer.shared(NEXT_STEP.into(), 0, false), writer.shared(host.travel(), 0, false));
        format!(
            "if {halt} != 0u {{ return; }}
    let seconds = {length};
    let is_sound = wide_is_finite(seconds) & !wide_less(seconds, control[{SHORTEST_STEP}]);
    if !is_sound | !wide_less(vec2u(), control[{SECONDS_LEFT}]) | wide_less(control[{MAX_TRAVEL}], {travel}) {{
        {halt} = {STOPPED}u;
        return;
    }}
    control[{LOG}u + control[{STEPS}].x] = seconds;
    control[{STEPS}].x += 1u;
    control[{STEP_LENGTH}] = seconds;
    control[{SECONDS_LEFT}] = wide_add(control[{SECONDS_LEFT}], wide_negate(seconds));"
        )
    })
}

/// The shader that halts the device if a shared flag is set.
pub(crate) fn halt_if(host: &Host, resources: &mut ResourceTable, flag: SharedNumbers) -> Shader {
    control_shader(host, resources, "clock", |writer, halt| {
        format!("if ({halt} == 0u) & ({}.y != 0u) {{ {halt} = {STOPPED}u; }}", writer.shared(flag, 0, false))
    })
}

/// The two test shaders of the loop with this slot. The first runs before each iteration, and the second after the last
/// recorded iteration.
pub(crate) fn loop_tests(
    host: &Host,
    resources: &mut ResourceTable,
    flag: SharedNumbers,
    slot: usize,
) -> Vec<Shader> {
    let before = control_shader(host, resources, "loops", |writer, halt| {
        let continues = writer.shared(flag, 0, false);
        format!(
            "if {halt} == 0u {{ if {continues}.y != 0u {{ control[{slot}].x += 1u; }} else {{ {halt} = {slot}u; }} }}"
        )
    });
    let after = control_shader(host, resources, "loops", |writer, halt| {
        let continues = writer.shared(flag, 0, false);
        format!(
            "if ({halt} == 0u) & ({continues}.y != 0u) {{ {halt} = {UNFINISHED}u + {slot}u; }}
    if ({halt} == 0u) | ({halt} == {slot}u) {{ {halt} = 0u; control[{slot}].y += 1u; }}"
        )
    });
    vec![before, after]
}

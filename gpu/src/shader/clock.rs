//! Single-thread shaders that control the others: they begin steps, end loops and halt the device.

use lahar_core::device::host::Host;
use lahar_core::fields::NEXT_STEP;
use lahar_core::maps::program::SharedNumbers;

use super::{Directory, Shader, Threads, Writer};
use crate::control::{
    HALT, LOG, MOST_TRAVEL, SECONDS_LEFT, SHORTEST_STEP, STEP_LENGTH, STEPS, STOPPED, UNFINISHED,
};

/// Builds a single-thread shader. `body` receives the WGSL expression for the [`HALT`] flag, and returns the code.
fn steering(
    host: &Host,
    directory: &mut Directory,
    name: &str,
    body: impl FnOnce(&mut Writer, &str) -> String,
) -> Shader {
    let mut writer = Writer::new(host, directory);
    let halt = writer.slot(HALT, true) + ".x";
    let body = body(&mut writer, &halt);
    writer.line(body);
    writer.finish(name, 1, Threads::Group)
}

/// The shader that begins another step, or halts if the batch has reached a limit and the host must take over.
pub(crate) fn next_step(host: &Host, directory: &mut Directory) -> Shader {
    steering(host, directory, "clock", |writer, halt| {
        let (length, travel) =
            (writer.shared(NEXT_STEP.into(), 0, false), writer.shared(host.travel(), 0, false));
        format!(
            "if {halt} != 0u {{ return; }}
    let seconds = {length};
    let is_sound = wide_is_finite(seconds) & !wide_less(seconds, control[{SHORTEST_STEP}]);
    if !is_sound | !wide_less(vec2u(), control[{SECONDS_LEFT}]) | wide_less(control[{MOST_TRAVEL}], {travel}) {{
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
pub(crate) fn halt_if(host: &Host, directory: &mut Directory, flag: SharedNumbers) -> Shader {
    steering(host, directory, "clock", |writer, halt| {
        format!("if ({halt} == 0u) & ({}.y != 0u) {{ {halt} = {STOPPED}u; }}", writer.shared(flag, 0, false))
    })
}

/// The two test shaders of the loop with this slot. The first runs before each iteration, and the second after the last
/// recorded iteration.
pub(crate) fn loop_tests(
    host: &Host,
    directory: &mut Directory,
    flag: SharedNumbers,
    slot: usize,
) -> Vec<Shader> {
    let before = steering(host, directory, "loops", |writer, halt| {
        let goes_on = writer.shared(flag, 0, false);
        format!(
            "if {halt} == 0u {{ if {goes_on}.y != 0u {{ control[{slot}].x += 1u; }} else {{ {halt} = {slot}u; }} }}"
        )
    });
    let after = steering(host, directory, "loops", |writer, halt| {
        let goes_on = writer.shared(flag, 0, false);
        format!(
            "if ({halt} == 0u) & ({goes_on}.y != 0u) {{ {halt} = {UNFINISHED}u + {slot}u; }}
    if ({halt} == 0u) | ({halt} == {slot}u) {{ {halt} = 0u; control[{slot}].y += 1u; }}"
        )
    });
    vec![before, after]
}

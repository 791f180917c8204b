//! The cases for inflows, outflows and wave makers.
//!
//! Each comes at two spacings. In the case whose name ends in `_odd`, the spacing divides none of the scene's lengths.

use super::case::Case;
use super::case::Tier::{Full, Quick};
use super::flows::of_scheme;

/// Case 2D-1 of Schäfer and Turek (1996): steady flow at Re = 20, with a drag coefficient of 5.5795.
const fn slow_cylinder(spacing: &'static str) -> [(&'static str, &'static str); 6] {
    [
        ("spacing", spacing),
        ("domain.faces.MinX.velocity", "(0.2, 0)"),
        ("fluids.0.flow.x", "\"1.2 * y * (0.41 - y) / 0.41^2\""),
        ("duration", "6"),
        ("camera", "()"),
        ("expect", "{\"drag\": (reference: Value(value: 0.011159), norm: Mean, from: 4, tolerance: 0.05)}"),
    ]
}

pub(super) const CASES: &[Case] = &[
    of_scheme("uniform_channel", "uniform_channel", Full, &[]),
    of_scheme("uniform_channel_odd", "uniform_channel", Quick, &[("spacing", "0.0233")]),
    of_scheme("sound_pulse", "sound_pulse", Quick, &[]),
    of_scheme("sound_pulse_odd", "sound_pulse", Full, &[("spacing", "0.0047")]),
    of_scheme("pressure_channel", "pressure_channel", Full, &[]),
    of_scheme("pressure_channel_odd", "pressure_channel", Quick, &[("spacing", "0.0047")]),
    of_scheme("open_channel", "open_channel", Full, &[]),
    of_scheme("open_channel_odd", "open_channel", Full, &[("spacing", "0.0023")]),
    of_scheme("cylinder_re_20", "vortex_street", Full, &slow_cylinder("0.005")),
    of_scheme("cylinder_re_20_odd", "vortex_street", Full, &slow_cylinder("0.0057")),
    of_scheme("cylinder_re_100", "vortex_street", Full, &[("camera", "()")]),
    of_scheme("cylinder_re_100_odd", "vortex_street", Full, &[("camera", "()"), ("spacing", "0.0057")]),
    of_scheme("weir", "weir", Full, &[]),
    of_scheme("weir_odd", "weir", Full, &[("spacing", "0.0117")]),
    of_scheme("hydraulic_jump", "hydraulic_jump", Full, &[]),
    of_scheme("hydraulic_jump_odd", "hydraulic_jump", Full, &[("spacing", "0.0067")]),
    of_scheme("piston_waves", "piston_waves", Full, &[]),
    of_scheme("piston_waves_odd", "piston_waves", Full, &[("spacing", "0.0173")]),
    of_scheme("solitary_beach", "solitary_beach", Full, &[]),
    of_scheme("solitary_beach_odd", "solitary_beach", Full, &[("spacing", "0.0068")]),
    of_scheme("box_in_waves", "box_in_waves", Full, &[]),
    of_scheme("box_in_waves_odd", "box_in_waves", Full, &[("spacing", "0.0173")]),
    of_scheme("long_flume", "long_flume", Full, &[]),
    of_scheme("long_flume_odd", "long_flume", Full, &[("spacing", "0.0273")]),
];

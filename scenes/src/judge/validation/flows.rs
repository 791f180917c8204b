//! The cases for ordinary flows: gentle waves, odd sizes, pumps, loads, drops and grains.
//!
//! Most come at two spacings. In the case whose name ends in `_odd`, the spacing divides none of the scene's lengths.

use super::analysis::Analysis;
use super::case::Exception::{Unsuited, With};
use super::case::{Case, Judge, Settings, TENSIONS, Tier, case};

const ACCURATE: (&str, &str) = ("pipeline.scheme", "Accurate");

/// A case that tests the scheme that its scene names.
pub(super) const fn of_scheme(
    name: &'static str,
    scene: &'static str,
    tier: Tier,
    settings: Settings,
) -> Case {
    Case { scene, tier, settings, also_tests: &["scheme", "stages"], ..case(name, &[]) }
}

/// A case that tests the default pipeline, or the variants that its scene names.
const fn of_defaults(name: &'static str, scene: &'static str, tier: Tier, settings: Settings) -> Case {
    Case { scene, tier, settings, also_tests: &["pressure", "viscosity", "boundary"], ..case(name, &[]) }
}

/// A case that tests every density variant.
const fn of_densities(name: &'static str, scene: &'static str, tier: Tier, settings: Settings) -> Case {
    Case { scene, tier, settings, ..case(name, &["density"]) }
}

const WAVE: Judge =
    Judge::Analysis(Analysis::Oscillation { period: (0.80179, 0.015), loss: Some((0.0, 0.02)) });
/// An amplitude of 1¼ spacings.
const STEEPER: (&str, &str) = (
    "fluids.0.flow",
    r#"Formula(x: "0.016963 * cosh(2*pi*y) * sin(2*pi*x)", y: "-0.016963 * sinh(2*pi*y) * cos(2*pi*x)")"#,
);

const SHAKEN: Judge = Judge::Analysis(Analysis::ShakenSolid {
    period: 0.5,
    inertia: 99.22,
    added_mass: (1.05, 0.105),
    drag: (0.0, 0.15),
});

/// Rayleigh's period for `wobbling_drop`.
const fn drop_oscillation(tolerance: f64) -> Judge {
    Judge::Analysis(Analysis::Oscillation { period: (0.076476, tolerance), loss: None })
}
const CSF_AT_SUPPORT_3: (&str, &str) = (
    "pipeline",
    "(scheme: Accurate, kernel: Wendland(support: 3), time_step: Cfl(factor: 0.7), stages: [CsfTension])",
);
const THREE_PERIODS: (&str, &str) = ("duration", "0.23");

const fn contact_angle(degrees: f64) -> Judge {
    Judge::Analysis(Analysis::ContactAngle { area: 2.5133e-5, degrees: (degrees, 8.0) })
}
const OBTUSE: (&str, &str) = ("pipeline.stages.0.contact_angle_degrees", "120");

/// A slope of 15°, below the angle of repose. The speed is measured relative to that of the flow at 26°.
const AT_REPOSE: Settings = &[
    ("gravity", "(2.539, -9.4757)"),
    ("duration", "1"),
    (
        "expect",
        r#"{"flow": (reference: Value(value: 0), norm: Mean, from: 0.5, scale: 0.4581, tolerance: 0.01)}"#,
    ),
];

const IMPLICIT: (&str, &str) = ("pipeline", "(pressure: Dfsph, viscosity: Implicit)");

pub(super) const CASES: [Case; 48] = [
    // A sponge that covers the whole tank damps the amplitude at half its rate, and so by 18.2% in a period.
    Case {
        judge: Judge::Analysis(Analysis::Oscillation { period: (0.80179, 0.015), loss: Some((0.182, 0.02)) }),
        ..of_scheme(
            "wave_in_sponge",
            "standing_wave",
            Tier::Full,
            &[("pipeline.stages", "[Sponge(from: (-2, 0), to: (-1, 0), rate: 0.5)]")],
        )
    },
    Case { judge: WAVE, ..of_scheme("standing_wave", "standing_wave", Tier::Quick, &[]) },
    Case {
        judge: WAVE,
        ..of_scheme("standing_wave_odd", "standing_wave", Tier::Full, &[("spacing", "0.0196")])
    },
    Case { judge: WAVE, ..of_scheme("steeper_wave", "standing_wave", Tier::Full, &[STEEPER]) },
    Case {
        judge: WAVE,
        ..of_scheme("steeper_wave_odd", "standing_wave", Tier::Quick, &[STEEPER, ("spacing", "0.0196")])
    },
    Case {
        judge: Judge::Analysis(Analysis::Oscillation { period: (0.1, 0.01), loss: Some((0.0, 0.01)) }),
        family: &["Tait", "IdealGas", "Euler", "Leapfrog", "Symplectic", "RungeKutta4"],
        exceptions: &[("pressure", "IdealGas", With(&[("pipeline.pressure.clamp_negative", "false")]))],
        ..case("sound_wave", &["pressure", "integrator"])
    },
    // The amplitude falls at α c h k²/2, and so by 19.9% in a period.
    Case {
        scene: "sound_wave",
        settings: &[("pipeline.stages", "[AcousticDamper(alpha: 0.6)]")],
        judge: Judge::Analysis(Analysis::Oscillation { period: (0.1, 0.01), loss: Some((0.199, 0.01)) }),
        also_tests: &["stages"],
        ..case("damped_sound", &[])
    },
    of_densities("long_rest", "long_rest", Tier::Full, &[]),
    of_densities("long_rest_odd", "long_rest", Tier::Full, &[("spacing", "0.0187")]),
    of_scheme("long_rest_accurate", "long_rest", Tier::Full, &[ACCURATE]),
    of_scheme("long_rest_accurate_odd", "long_rest", Tier::Full, &[ACCURATE, ("spacing", "0.0187")]),
    of_defaults("channel_20_2", "odd_channel", Tier::Quick, &[]),
    of_defaults("channel_20_5", "odd_channel", Tier::Quick, &[("spacing", "0.004878")]),
    of_defaults("channel_20_8", "odd_channel", Tier::Quick, &[("spacing", "0.0048077")]),
    of_defaults("round_pipe", "round_pipe", Tier::Quick, &[]),
    of_defaults("round_pipe_odd", "round_pipe", Tier::Full, &[("spacing", "0.0047")]),
    of_defaults("cylinder_array", "cylinder_array", Tier::Quick, &[]),
    of_defaults("cylinder_array_odd", "cylinder_array", Tier::Full, &[("spacing", "0.0023")]),
    of_defaults("pumped_channel", "pumped_channel", Tier::Quick, &[]),
    of_defaults("pumped_channel_odd", "pumped_channel", Tier::Quick, &[IMPLICIT, ("spacing", "0.0043")]),
    of_defaults("plunger", "plunger", Tier::Quick, &[]),
    of_defaults("plunger_odd", "plunger", Tier::Quick, &[IMPLICIT, ("spacing", "0.0037")]),
    of_densities("filled_tank", "filled_tank", Tier::Quick, &[]),
    of_densities("filled_tank_odd", "filled_tank", Tier::Full, &[("spacing", "0.0173")]),
    of_scheme("lock_exchange", "lock_exchange", Tier::Full, &[]),
    of_scheme("lock_exchange_odd", "lock_exchange", Tier::Full, &[("spacing", "0.0053")]),
    of_defaults("water_under_air", "water_under_air", Tier::Quick, &[]),
    of_scheme("water_under_air_odd", "water_under_air", Tier::Quick, &[ACCURATE, ("spacing", "0.037")]),
    Case { judge: SHAKEN, ..of_scheme("shaken_cylinder", "shaken_cylinder", Tier::Full, &[]) },
    Case {
        judge: SHAKEN,
        ..of_scheme("shaken_cylinder_odd", "shaken_cylinder", Tier::Full, &[("spacing", "0.0173")])
    },
    of_scheme("moving_square", "moving_square", Tier::NeedsData, &[]),
    of_scheme("moving_square_odd", "moving_square", Tier::NeedsData, &[("spacing", "0.0263")]),
    of_scheme("dam_on_wall", "dam_on_wall", Tier::Full, &[]),
    of_scheme("dam_on_wall_odd", "dam_on_wall", Tier::Quick, &[("spacing", "0.023")]),
    // With water, nearly all of the drag is numerical damping, which the force must count too.
    Case {
        settings: &[("materials.liquid.viscosity", "0.001")],
        exceptions: &[
            ("boundary", "Clamp", Unsuited("it has no solids of its own")),
            ("boundary", "BoxSprings", Unsuited("it has no solids of its own")),
        ],
        ..case("bed_drag", &["boundary"])
    },
    Case { family: &["Tait", "Iisph", "Dfsph"], ..case("jet_on_plate", &["pressure"]) },
    of_scheme("resting_drop", "resting_drop", Tier::Quick, &[]),
    of_scheme("resting_drop_odd", "resting_drop", Tier::Full, &[("spacing", "0.00023")]),
    Case { judge: contact_angle(60.0), ..of_scheme("wetting_drop", "sessile_drop", Tier::Full, &[]) },
    Case {
        judge: contact_angle(60.0),
        ..of_scheme("wetting_drop_odd", "sessile_drop", Tier::Quick, &[("spacing", "0.00029")])
    },
    Case { judge: contact_angle(120.0), ..of_scheme("beading_drop", "sessile_drop", Tier::Full, &[OBTUSE]) },
    Case {
        judge: contact_angle(120.0),
        ..of_scheme("beading_drop_odd", "sessile_drop", Tier::Quick, &[OBTUSE, ("spacing", "0.00029")])
    },
    Case {
        judge: drop_oscillation(0.1),
        family: TENSIONS,
        exceptions: &[(
            "stages",
            "BeckerTension",
            Unsuited("its period is 16% too long: use it for looks, and `CsfTension` for figures"),
        )],
        ..case("wobbling_drop", &["stages"])
    },
    Case {
        judge: drop_oscillation(0.05),
        ..of_scheme("wobbling_drop_csf", "wobbling_drop", Tier::Full, &[CSF_AT_SUPPORT_3, THREE_PERIODS])
    },
    Case {
        judge: drop_oscillation(0.05),
        ..of_scheme(
            "wobbling_drop_csf_odd",
            "wobbling_drop",
            Tier::Quick,
            &[CSF_AT_SUPPORT_3, THREE_PERIODS, ("spacing", "0.00029")],
        )
    },
    Case { tier: Tier::Full, also_tests: &["viscosity_law"], ..case("granular_slope", &[]) },
    Case {
        scene: "granular_slope",
        tier: Tier::Full,
        settings: AT_REPOSE,
        also_tests: &["viscosity_law"],
        ..case("granular_repose", &[])
    },
    Case { also_tests: &["viscosity_law"], ..case("eddy_channel", &[]) },
];

//! The cases for free bodies and joints.
//!
//! Most come at two spacings. In the case whose name ends in `_odd`, the spacing divides none of the scene's lengths.

use super::analysis::Analysis;
use super::case::Exception::{Unsuited, With};
use super::case::Tier::{Full, Quick};
use super::case::{Case, Exception, Judge, Settings, case};
use super::flows::of_scheme;

const DENSITY: &str = "solids.0.body.density";

const LIGHT_BOX: [(&str, &str); 2] = [(DENSITY, "100"), ("expect.height.reference.value", "0.352")];
/// This box starts two thirds of a spacing above its rest. Set down on the surface, it would dive, and a film of water
/// one particle thick does not drain from a level deck.
const HEAVY_BOX: [(&str, &str); 3] = [
    (DENSITY, "900"),
    ("solids.0.shape", "Box(min: (0.4, 0.212), max: (0.8, 0.332))"),
    ("expect.height.reference.value", "0.25867"),
];
const ODD: (&str, &str) = ("spacing", "0.0173");
/// The draught's error is measured in spacings.
const ODD_SCALE: (&str, &str) = ("expect.height.scale", "0.0173");

const PLANK: [(&str, &str); 2] =
    [("solids.0.shape", "Box(min: (0.35, 0.2), max: (0.65, 0.3))"), ("expect.angle.reference.value", "0")];
const ODD_BAR: (&str, &str) = ("spacing", "0.0117");

const LIGHT_CYLINDER: [(&str, &str); 2] =
    [(DENSITY, "100"), ("expect.speed.reference.value_scale", "8.0264")];
const HEAVY_CYLINDER: [(&str, &str); 2] =
    [(DENSITY, "3000"), ("expect.speed.reference.value_scale", "-4.905")];

const NO_BODIES: Exception = Unsuited("it cannot move a free body");

const fn thrown(name: &'static str, slots: &'static [&'static str], settings: Settings) -> Case {
    Case {
        quick: &[("duration", "0.2")],
        scene: "thrown_body",
        settings,
        judge: Judge::Analysis(Analysis::TotalMomentum { tolerance: 1e-4 }),
        exceptions: &[
            ("boundary", "Ghost", NO_BODIES),
            ("boundary", "Clamp", NO_BODIES),
            ("boundary", "BoxSprings", NO_BODIES),
            ("scheme", "Muller2003", NO_BODIES),
            // `TensileControl` changes the liquid's own momentum wherever the pressure is negative.
            ("scheme", "Accurate", With(&[("pipeline.pressure", "(background_pressure: 30000)")])),
            (
                "scheme",
                "DeltaPlusSph",
                Unsuited("its shifting and tensile control change the liquid's own momentum"),
            ),
        ],
        ..case(name, slots)
    }
}

/// The drop from half a diameter in Kramer et al. (2021).
const HEAVE: Judge = Judge::Analysis(Analysis::Heave {
    drop: 0.15,
    period: (0.82, 0.04),
    trough: (-0.858, 0.1),
    crest: (0.670, 0.1),
});

const fn oscillator(name: &'static str, period: f64) -> Case {
    Case {
        judge: Judge::Analysis(Analysis::Oscillation { period: (period, 0.01), loss: Some((0.0, 0.01)) }),
        also_tests: &["integrator"],
        ..case(name, &[])
    }
}

pub(super) const CASES: &[Case] = &[
    of_scheme("floating_box", "floating_box", Full, &[]),
    of_scheme("floating_box_odd", "floating_box", Quick, &[ODD, ODD_SCALE]),
    of_scheme("light_box", "floating_box", Full, &LIGHT_BOX),
    of_scheme("light_box_odd", "floating_box", Full, &[LIGHT_BOX[0], LIGHT_BOX[1], ODD, ODD_SCALE]),
    of_scheme("heavy_box", "floating_box", Full, &HEAVY_BOX),
    of_scheme(
        "heavy_box_odd",
        "floating_box",
        Full,
        &[HEAVY_BOX[0], HEAVY_BOX[1], HEAVY_BOX[2], ODD, ODD_SCALE],
    ),
    of_scheme("floating_bar", "floating_bar", Full, &[]),
    of_scheme("floating_bar_odd", "floating_bar", Full, &[ODD_BAR]),
    of_scheme("floating_plank", "floating_bar", Full, &PLANK),
    of_scheme("floating_plank_odd", "floating_bar", Full, &[PLANK[0], PLANK[1], ODD_BAR]),
    of_scheme("released_cylinder", "released_cylinder", Full, &[]),
    of_scheme("released_cylinder_odd", "released_cylinder", Full, &[ODD]),
    of_scheme("light_cylinder", "released_cylinder", Quick, &LIGHT_CYLINDER),
    of_scheme("light_cylinder_odd", "released_cylinder", Full, &[LIGHT_CYLINDER[0], LIGHT_CYLINDER[1], ODD]),
    of_scheme("heavy_cylinder", "released_cylinder", Full, &HEAVY_CYLINDER),
    of_scheme("heavy_cylinder_odd", "released_cylinder", Quick, &[HEAVY_CYLINDER[0], HEAVY_CYLINDER[1], ODD]),
    thrown("thrown_body", &["pressure", "boundary", "integrator", "viscosity", "scheme"], &[]),
    thrown("thrown_body_odd", &["boundary"], &[("spacing", "0.0233")]),
    Case { judge: HEAVE, ..of_scheme("heaving_sphere", "heaving_sphere", Full, &[]) },
    oscillator("swinging_flap", 1.03722),
    oscillator("mass_on_spring", 0.62832),
];

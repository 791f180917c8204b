//! The table of cases. Each is a bundled scene, whose `expect` block holds its reference and tolerance.

use Exception::{Unsuited, With};

use super::flows;
use super::judge::Analysis;
use crate::scene::Pipeline;

/// Overrides, each a path and RON.
pub type Settings = &'static [(&'static str, &'static str)];

/// When a case is run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tier {
    /// Always.
    Quick,
    /// In the full set.
    Full,
    /// In the full set, given the folder of published measurements.
    NeedsData,
}

/// What is different for one variant.
#[derive(Clone, Copy, Debug)]
pub(super) enum Exception {
    /// It cannot suit the case, for this reason.
    Unsuited(&'static str),
    /// It has settings of its own.
    With(Settings),
}

/// How a case is judged.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Judge {
    /// By the scene's expectations.
    Expectations,
    /// The same, but an integrator that claims only first order may be off by `gtΔt/2`.
    FreeFall,
    /// By how the first probe's last value converges as the step is halved.
    Order,
    /// By what is made of the first probe.
    Analysis(Analysis),
    /// By the mesh of the liquid at the start.
    Surface,
}

/// A scene, and the slots whose variants are put through it one at a time.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Case {
    /// Its name.
    pub name: &'static str,
    /// The bundled scene.
    pub scene: &'static str,
    /// The slots that it exercises.
    pub slots: &'static [&'static str],
    /// When it is run.
    pub tier: Tier,
    /// Further slots, whose variants it tests only as the scene has them.
    pub(super) relies_on: &'static [&'static str],
    /// If not empty, the only variants for which it has a reference. Each takes the others' place.
    pub(super) family: &'static [&'static str],
    pub(super) settings: Settings,
    /// Further settings that make it cheaper in the quick set.
    pub(super) quick: Settings,
    /// By slot and variant.
    pub(super) exceptions: &'static [(&'static str, &'static str, Exception)],
    pub(super) judge: Judge,
}

pub(super) const fn case(name: &'static str, slots: &'static [&'static str]) -> Case {
    Case {
        name,
        scene: name,
        slots,
        relies_on: &[],
        family: &[],
        tier: Tier::Quick,
        settings: &[],
        quick: &[],
        exceptions: &[],
        judge: Judge::Expectations,
    }
}

const AT_REST: &[&str] = &["pressure", "density", "boundary", "kernel"];

pub(super) const TENSIONS: &[&str] = &["AkinciTension", "BeckerTension"];

const STILL: &[(&str, &str, Exception)] = &[
    ONLY_WHEN_FULL[0],
    (
        "kernel",
        "Muller",
        Unsuited("under Summation it never comes to rest: its gradient is not its value's derivative"),
    ),
    ("boundary", "Clamp", With(&[("expect.pressure.tolerance", "0.12"), ("expect.level.tolerance", "0.08")])),
];

/// Monaghan's form of the viscosity needs a wider support, and is less accurate even then.
const CENTRAL_IN_CHANNEL: Exception = With(&[
    ("pipeline.kernel.support", "3"),
    ("expect.early.tolerance", "0.08"),
    ("expect.midway.tolerance", "0.08"),
    ("expect.steady.tolerance", "0.08"),
]);

const CHANNEL: &[(&str, &str, Exception)] = &[
    ("viscosity", "Inviscid", Unsuited("it has no viscosity")),
    ("viscosity", "Artificial", Unsuited("it ignores the material's viscosity")),
    ("viscosity", "Monaghan", CENTRAL_IN_CHANNEL),
    ("viscosity", "Riemann", CENTRAL_IN_CHANNEL),
    // Viscosity no longer limits the step, and the earliest profile is due after only seven of those that sound allows.
    ("viscosity", "Implicit", With(&[("pipeline.time_step", "Cfl(max: 0.002)")])),
    ("viscosity", "Xsph", Unsuited("it ignores the material's viscosity")),
    ("boundary", "BoxSprings", Unsuited("it has no friction")),
    ("boundary", "Clamp", Unsuited("it has no friction")),
];

const SHEAR_WAVE_CENTRAL: Exception =
    With(&[("pipeline.kernel.support", "3"), ("expect.speed.tolerance", "0.08")]);

const SHEAR_WAVE: &[(&str, &str, Exception)] = &[
    ("viscosity", "Monaghan", SHEAR_WAVE_CENTRAL),
    // It must keep its speed, to a twentieth of what the material's viscosity would take.
    (
        "viscosity",
        "Inviscid",
        With(&[("expect.speed", "(reference: Value(value: 0.070711), norm: Max, tolerance: 0.03)")]),
    ),
    // Monaghan's form on half of the pairs: ν = α c h/(4(d + 2)), and α is chosen to make that the material's.
    (
        "viscosity",
        "Artificial",
        With(&[
            ("pipeline.kernel.support", "3"),
            ("expect.speed.tolerance", "0.08"),
            ("pipeline.pressure.sound_speed", "10"),
            ("pipeline.viscosity.alpha", "4.2667"),
        ]),
    ),
    // ν = ε V/(0.4Δ) · ⟨r²⟩/2d, where the spline's ⟨r²⟩ is 31/49 Δ², and ε is chosen to make that the material's.
    ("viscosity", "Xsph", With(&[("pipeline.viscosity.epsilon", "101.47")])),
    ("viscosity", "Riemann", SHEAR_WAVE_CENTRAL),
];

/// Each law's parameters make the syrup's 100 Pa s at 400 K, by its formula, from another viscosity or none.
const THERMAL_LAWS: &[(&str, &str, Exception)] = &[
    ("viscosity_law", "Linear", With(&[(SYRUPS_LAW, "Linear(reference_temperature: 500, rate: 0.09)")])),
    (
        "viscosity_law",
        "Exponential",
        With(&[(SYRUPS_LAW, "Exponential(reference_temperature: 500, rate: 0.023026)")]),
    ),
    ("viscosity_law", "Walther", With(&[(SYRUPS_LAW, "Walther(q: 5.50581, y: 2)")])),
    ("viscosity_law", "Vft", With(&[(SYRUPS_LAW, "Vft(a: -2, b: 1000, c: 150)")])),
];

const SYRUPS_LAW: &str = "materials.syrup.viscosity_law";

/// What cannot have a free surface.
const ONLY_WHEN_FULL: &[(&str, &str, Exception)] = &[
    ("stages", "Transport", Unsuited("it is for flows with no free surface")),
    ("scheme", "TransportVelocity", Unsuited("it is for flows with no free surface")),
];

/// Every case.
pub const CASES: &[Case] = &{
    let mut all = [BASIC[0]; BASIC.len() + flows::CASES.len()];
    let (basic, flows) = all.split_at_mut(BASIC.len());
    basic.copy_from_slice(BASIC);
    flows.copy_from_slice(&flows::CASES);
    all
};

const BASIC: &[Case] = &[
    Case {
        judge: Judge::FreeFall,
        // Off by exactly gtΔt/2, as if it had been thrown down at gΔt/2.
        exceptions: &[("integrator", "Euler", With(&[("expect.height.reference.speed", "-0.000981")]))],
        ..case("free_fall", &["integrator"])
    },
    Case { judge: Judge::Order, ..case("ringing_pair", &["integrator"]) },
    Case { relies_on: &["stages"], ..case("limited_fall", &[]) },
    Case {
        exceptions: STILL,
        ..case("hydrostatic", &["pressure", "density", "boundary", "kernel", "time_step", "stages"])
    },
    Case {
        scene: "hydrostatic",
        settings: &[("pipeline.density", "Continuity")],
        ..case("hydrostatic_continuity", &["kernel"])
    },
    Case { tier: Tier::Full, exceptions: STILL, ..case("hydrostatic_3d", AT_REST) },
    Case { exceptions: ONLY_WHEN_FULL, ..case("martin_moyce", &Pipeline::SLOTS) },
    Case { quick: &[("spacing", "0.0625")], ..case("ritter", &["pressure"]) },
    Case { exceptions: CHANNEL, ..case("poiseuille", &["viscosity", "boundary"]) },
    // These walls have no particles for a pair law to see, so a variant must ask them for their friction.
    Case {
        scene: "poiseuille",
        settings: &[("pipeline.boundary", "DistanceField")],
        exceptions: CHANNEL,
        ..case("poiseuille_smooth", &["viscosity"])
    },
    Case { exceptions: CHANNEL, ..case("couette", &["viscosity", "boundary"]) },
    Case { exceptions: SHEAR_WAVE, ..case("shear_wave", &["viscosity", "neighbours"]) },
    Case {
        exceptions: &[
            SHEAR_WAVE[0],
            SHEAR_WAVE[1],
            ("viscosity", "Riemann", SHEAR_WAVE_CENTRAL),
            (
                "viscosity",
                "Artificial",
                With(&[
                    ("pipeline.kernel.support", "3"),
                    ("expect.speed.tolerance", "0.08"),
                    ("pipeline.pressure.sound_speed", "10"),
                    ("pipeline.viscosity.alpha", "5.3333"),
                ]),
            ),
            // Here ⟨r²⟩ is 0.9 Δ².
            ("viscosity", "Xsph", With(&[("pipeline.viscosity.epsilon", "107")])),
        ],
        ..case("shear_wave_3d", &["viscosity"])
    },
    // The numerical damping alone, which is in Monaghan's form and so has his support and tolerance.
    Case {
        scene: "shear_wave",
        settings: &[
            ("materials.syrup.viscosity", "0"),
            ("pipeline.viscosity", "Damped(damping: 0.1)"),
            ("pipeline.kernel.support", "3"),
            ("expect.speed.tolerance", "0.08"),
        ],
        relies_on: &["viscosity"],
        ..case("damped_wave", &[])
    },
    Case {
        scene: "shear_wave",
        settings: &[
            ("materials.syrup", "(density: 1000, viscosity: 10, viscosity_law: Vft(a: -2, b: 1000, c: 150))"),
            ("fluids.0.temperature", "400"),
        ],
        family: &["Linear", "Exponential", "Walther", "Vft"],
        exceptions: THERMAL_LAWS,
        ..case("warm_wave", &["viscosity_law"])
    },
    Case { relies_on: &["stages"], ..case("taylor_green", &["density"]) },
    Case { relies_on: &["density", "viscosity", "boundary", "stages"], ..case("cavity", &[]) },
    Case {
        scene: "taylor_green",
        settings: &[("spacing", "0.025")],
        relies_on: &["stages"],
        ..case("taylor_green_coarse", &[])
    },
    Case {
        scene: "taylor_green",
        settings: &[
            ("spacing", "0.02"),
            ("pipeline.density", "Summation"),
            ("pipeline.pressure", "Dfsph(clamp_negative: false)"),
        ],
        relies_on: &["pressure"],
        ..case("taylor_green_projected", &[])
    },
    Case {
        scene: "cavity",
        settings: &[("pipeline", "(scheme: TransportVelocity, stages: [Transport])")],
        relies_on: &["scheme", "stages"],
        tier: Tier::Full,
        ..case("cavity_transported", &[])
    },
    Case {
        scene: "cavity",
        settings: &[("pipeline", "(scheme: DeltaPlusSph)")],
        relies_on: &["scheme", "stages"],
        tier: Tier::Full,
        ..case("cavity_shifted", &[])
    },
    case("stretched_drop", &["pressure", "density"]),
    Case {
        scene: "stretched_drop",
        settings: &[("pipeline", "(scheme: Accurate)")],
        exceptions: &[
            ONLY_WHEN_FULL[1],
            ("scheme", "Muller2003", Unsuited("it gains energy unless the liquid is thick")),
        ],
        ..case("stretched_drop_schemes", &["scheme"])
    },
    Case {
        scene: "shear_wave",
        settings: &[("pipeline", "(scheme: Muller2003)")],
        relies_on: &["scheme"],
        ..case("shear_wave_2003", &[])
    },
    Case {
        exceptions: &[("boundary", "Clamp", Unsuited("its level is several per cent low"))],
        ..case("submerged_box", &["pressure", "boundary"])
    },
    case("two_layers", &["pressure", "density"]),
    Case { family: TENSIONS, ..case("cube_to_drop", &["stages"]) },
    Case {
        family: &["HerschelBulkley", "Implicit"],
        exceptions: &[(
            "viscosity_law",
            "HerschelBulkley",
            With(&[("materials.paste.viscosity_law.yield_stress", "2")]),
        )],
        ..case("bingham", &["viscosity_law", "viscosity"])
    },
    // The plug is 20 times as thick as the rest, not 400, or the explicit steps would be too many.
    Case {
        scene: "bingham",
        settings: &[("pipeline.viscosity", "Morris"), ("materials.paste.viscosity_law.creep_rate", "0.01")],
        relies_on: &["viscosity_law", "viscosity"],
        tier: Tier::Full,
        ..case("bingham_explicit", &[])
    },
    Case {
        family: &["Implicit"],
        quick: &[("spacing", "0.1"), ("duration", "42")],
        ..case("viscous_dam_break", &["viscosity"])
    },
    Case {
        scene: "submerged_box",
        settings: &[("spacing", "0.01")],
        tier: Tier::Full,
        ..case("submerged_box_fine", &["pressure"])
    },
    // Ten spacings in radius.
    Case {
        scene: "falling_drop",
        settings: &[("fluids", "[(shape: Sphere(centre: (0.36, 0.36, 0.36), radius: 0.15))]")],
        judge: Judge::Surface,
        ..case("surface_sphere", &["surface"])
    },
    // Thirty spacings wide and eight thick.
    Case {
        scene: "falling_drop",
        settings: &[("fluids", "[(shape: Box(min: (0.13, 0.3, 0.13), max: (0.58, 0.42, 0.58)))]")],
        judge: Judge::Surface,
        ..case("surface_slab", &["surface"])
    },
    Case { relies_on: &["stages"], ..case("two_slabs", &["kernel"]) },
    Case {
        scene: "two_slabs",
        settings: &[
            ("materials.right.conductivity", "50"),
            ("expect.profile.reference.conductivities", "(50, 50)"),
        ],
        relies_on: &["stages"],
        ..case("equal_slabs", &[])
    },
    // The cold slab is a solid, and its heat is counted from the start.
    Case {
        scene: "two_slabs",
        settings: &[
            (
                "fluids",
                r#"[(material: "left", shape: Box(min: (0, 0), max: (0.1, 0.012)), temperature: 400)]"#,
            ),
            (
                "solids",
                r#"[(material: "right", shape: Box(min: (0.1, 0), max: (0.2, 0.012)), temperature: 300)]"#,
            ),
            ("expect.heat.reference.value", "480000"),
        ],
        relies_on: &["stages"],
        ..case("slab_on_ground", &[])
    },
    Case { relies_on: &["stages"], ..case("freezing_front", &["pressure"]) },
    Case { relies_on: &["stages"], ..case("cooling_ball", &[]) },
    Case {
        scene: "cooling_ball",
        settings: &[("spacing", "0.00625")],
        relies_on: &["stages"],
        ..case("cooling_ball_fine", &[])
    },
    Case { relies_on: &["stages"], ..case("smoking_pond", &[]) },
    Case { tier: Tier::Full, relies_on: &["viscosity"], ..case("dome", &[]) },
    Case { tier: Tier::Full, relies_on: &["viscosity"], ..case("slope", &[]) },
    Case { tier: Tier::NeedsData, relies_on: &["scheme"], ..case("dam_on_box", &[]) },
    Case { tier: Tier::NeedsData, relies_on: &["pressure", "boundary"], ..case("sloshing_tank", &[]) },
];

//! The errors and warnings for mistakes in a scene.

use lahar_core::prelude::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

fn mistake(from: &str, to: &str) -> Diagnostic {
    assert!(DAM.contains(from));
    Document::parse("dam.ron", &DAM.replacen(from, to, 1))
        .and_then(|document| check(&document))
        .err()
        .expect(to)
}

#[test]
fn each_mistake_has_its_place_its_cause_and_a_suggestion() {
    let pipeline = |slots: &str| format!("pipeline: ({slots}), spacing");
    for (from, to, place, cause, help) in [
        ("spacing", "spaceing", (2, 5), "no field `spaceing`", "did you mean `spacing`?"),
        ("spacing: 0.1,", "", (6, 1), "`spacing` is missing", "add `spacing"),
        ("0.1", "0", (2, 14), "above zero, but is 0", "SI units"),
        ("0.1", "-1", (2, 14), "above zero, but is -1", "SI units"),
        ("0.1", "NaN", (2, 14), "but is NaN", "SI units"),
        ("0.3", "inf", (3, 15), "but is inf", "SI units"),
        ("0.1", "\"fine\"", (2, 14), "expected float", "plain number"),
        ("0.1,", "0.1", (3, 5), "expected comma", "missing comma"),
        ("0.1", "0.00001", (2, 14), "GB of memory", "coarser"),
        ("0.1", "2", (5, 41), "this fluid is empty", "a spacing thick"),
        ("duration", "spacing", (3, 5), "given twice", "remove one"),
        ("(1.6, 1, 0.6)", "(1.6, 0, 0.6)", (4, 35), "empty along Y", "far corner"),
        ("(1.6, 1, 0.6)", "(1.6, 1)", (4, 35), "has 2 components", "dimensions: 2"),
        ("water", "watter", (5, 25), "no material is called", "did you mean `water`?"),
        ("Box(min", "Bx(min", (5, 41), "no shapes variant is called `Bx`", "did you mean `Box`?"),
        ("Box(min: ", "Box(", (5, 59), "no field's name", "name: value"),
        ("max: (0.6", "(0.6", (5, 61), "no field's name", "name: value"),
        ("spacing", &pipeline("time_step: Fixed(0.001)"), (2, 33), "no field's name", "name: value"),
        ("0.1", "0,1", (2, 16), "splits this number", "decimal point"),
        (
            "spacing",
            &pipeline("time_step: Fixed(step: 0,001)"),
            (2, 41),
            "splits this number",
            "decimal point",
        ),
        ("spacing", "pressure: Dfsph, spacing", (2, 5), "no field `pressure`", "pipeline.pressure"),
        ("Box(min: (0, 0, 0), ", "Box(", (5, 41), "`min` is missing", "add `min"),
        (
            "Box(min: (0, 0, 0), max: (0.6, 0.6, 0.6))",
            "Sphere(center: (9, 9, 9), radius: 1)",
            (5, 41),
            "outside the domain",
            "move it",
        ),
        (
            "Box(min: (0, 0, 0), max: (0.6, 0.6, 0.6))",
            "Sphere(center: (0, 0, 0), radius: -1)",
            (5, 75),
            "`radius` must be",
            "above zero",
        ),
        (
            "spacing",
            &pipeline("pressure: Tate"),
            (2, 26),
            "no pressure variant is called `Tate`",
            "did you mean `Tait`?",
        ),
        (
            "spacing",
            &pipeline("pressure: Leapfrog"),
            (2, 26),
            "no pressure variant",
            "belongs in `integrator`",
        ),
        ("spacing", &pipeline("pressure: \"Tait\""), (2, 26), "without quotes", "IdealGas, Tait"),
        ("spacing", &pipeline("pressure: Tait(speed: 3)"), (2, 31), "no field `speed`", "sound_speed"),
        ("spacing", &pipeline("pressure: Tait(exponent: 9)"), (2, 41), "from 1 to 7", "from 1 to 7"),
        ("spacing", &pipeline("stages: [SpeedLimit, SpeedLimit]"), (2, 37), "listed twice", "remove one"),
        (
            "spacing",
            &pipeline("density: Continuity, pressure: Pcisph"),
            (2, 25),
            "iterative solver",
            "`Summation`",
        ),
        ("spacing", "version: 7, future: 1, spacing", (2, 14), "not version 7", "newer Lahar"),
        (
            "spacing",
            "probes: {\"p\": Pressure(at: (0, 0, 9))}, spacing",
            (2, 32),
            "outside the domain",
            "move it",
        ),
        ("0.6)),\n", "0.3), periodic: [Z]),\n", (4, 60), "under two kernel supports", "lengthen"),
    ] {
        let error = mistake(from, to);
        let location = error.location.as_ref().unwrap();
        assert_eq!((location.file.as_str(), (location.line, location.column)), ("dam.ron", place), "{error}");
        assert!(error.message.contains(cause) && error.help.as_ref().unwrap().contains(help), "{error}");
    }
}

#[test]
fn a_material_that_was_surely_meant_to_be_used_gets_a_warning() {
    let warning = |material: &str, named: &str, more: &str| {
        let defined = format!("materials: {{{material:?}: (density: 900)}}, {more} spacing");
        let text = DAM.replacen("spacing", &defined, 1).replacen("material: \"water\",", named, 1);
        let blueprint = check(&Document::parse("dam.ron", &text).unwrap()).unwrap();
        let mut unused = blueprint.warnings().iter().filter(|warning| warning.message.contains("is made of"));
        unused.next().and_then(|warning| warning.help.clone())
    };
    assert!(warning("Water", r#"material: "water","#, "").unwrap().contains("did you mean `water`?"));
    assert!(warning("oil", "", "").unwrap().contains(r#"material: "oil""#));
    // The material may be defined for use in an override or a comparison.
    assert_eq!(warning("oil", r#"material: "water","#, ""), None);
    assert_eq!(warning("oil", "", r#"compare: {"fluids.0.material": ["oil", "water"]},"#), None);
    assert_eq!(warning("oil", r#"material: "oil","#, ""), None);
    assert_eq!(warning("water", "", ""), None);
}

#[test]
fn files_are_read_however_editors_save_them() {
    let text =
        format!("#![enable(implicit_some)]\n// 20 °C\n/* a tank */ {DAM} // the end").replace('\n', "\r\n");
    let utf16: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin: Vec<u8> = text.chars().map(|c| c as u8).collect();
    let file = tempfile::NamedTempFile::new().unwrap();
    for bytes in [format!("\u{feff}{text}").into_bytes(), utf16, latin] {
        std::fs::write(&file, bytes).unwrap();
        assert_eq!(Document::open(&file).unwrap().scene(), dam(&[]).scene());
    }
}

parameters! {
    /// A stage that reads the final acceleration and also adds to it, which is a cycle.
    struct Ouroboros {}
}

impl Variant for Ouroboros {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        setup.add(Task::new("bite", Access::new().reads(ACCELERATION).adds_to(DENSITY), |_| ()));
        Ok(())
    }
}

parameters! {
    /// A stage that divides by zero after a while.
    struct Poison {}
}

impl Variant for Poison {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        setup.add(Task::new("poison", Access::new().adds_to(ACCELERATION), |step| {
            if step.time() > 0.01 {
                step.write(ACCELERATION).set(0, Vec3::NAN);
            }
        }));
        Ok(())
    }
}

#[test]
fn a_graph_that_cannot_be_ordered_points_to_the_stage() {
    let document = dam(&["pipeline.stages=[Ouroboros]"]);
    let error =
        Blueprint::new(&document, registry().add::<Ouroboros>(slots::STAGES), options()).err().unwrap();
    assert!(
        error.message.contains("cannot be ordered") && error.message.contains("`Ouroboros: bite`"),
        "{error}"
    );
    assert_eq!(error.location.unwrap().file, "--set");
}

#[test]
fn a_divergence_says_when_where_and_in_which_stage() {
    let unstable = start(&["pipeline.time_step=Fixed(step: 0.02)", "duration=5"]).finish().unwrap_err();
    assert!(
        unstable.stage == "Tait: pressure force" && unstable.time < 1.0 && unstable.position.is_some(),
        "{unstable}"
    );

    let document = dam(&["pipeline.stages=[Poison]"]);
    let mut poisoned = Blueprint::new(&document, registry().add::<Poison>(slots::STAGES), options())
        .unwrap()
        .start()
        .unwrap();
    let divergence = poisoned.finish().unwrap_err();
    assert!(divergence.stage == "Poison: poison" && (0.01..0.012).contains(&divergence.time), "{divergence}");
    assert_eq!(poisoned.step(), Err(divergence));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1500, rng_seed: RngSeed::Fixed(3), ..Default::default() })]

    #[test]
    fn no_typo_panics(at in 0..DAM.len(), cut in 0..4_usize, typed in "[-0-9a-zA-Z_.,:(){}\\[\\]\"/*é ]{0,3}") {
        let text = format!("{}{typed}{}", &DAM[..at], &DAM[(at + cut).min(DAM.len())..]);
        let mut options = options();
        options.memory = Some(10_000_000);
        if let Err(error) = Document::parse("dam.ron", &text).and_then(|document| Blueprint::new(&document, &registry(), options)) {
            prop_assert!(error.render(false).contains("dam.ron:"), "{}", error);
        }
    }
}

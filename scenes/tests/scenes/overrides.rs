//! Overriding values in a scene's text.

use lahar_scenes::scene::{Domain, Fluid, Pipeline};
use lahar_scenes::stages::{pressure::Tait, shapes};
use lahar_scenes::{Choice, Scene};

use super::*;

#[test]
fn a_value_is_set_whether_or_not_the_text_has_it() {
    let scene = dam(&[
        "spacing=0.05",
        "domain.max.1=2",
        "fluids.0.velocity=(1, 0, 0)",
        "fluids.1=(shape: Sphere(center: (1, 1, 0.3), radius: 0.1))",
        "fluids.1.shape.centre.0=1.2",
        "pipeline.pressure.sound_speed=30",
        "pipeline.neighbors=BruteForce // slow",
        "materials.water.viscosity=2",
        r#"probes."h = 0.5"=Mass"#,
    ])
    .scene()
    .unwrap();
    assert_eq!(
        (scene.spacing, scene.domain.as_ref().unwrap().max, scene.fluids[0].velocity),
        (0.05, [1.6, 2.0, 0.6].into(), Some([1.0, 0.0, 0.0].into()))
    );
    assert_eq!(scene.fluids[1].shape.text(), "Sphere(center: (1.2, 1, 0.3), radius: 0.1)");
    assert_eq!(
        (scene.pipeline.pressure.text(), scene.pipeline.neighbours.text()),
        ("Tait(sound_speed: 30)", "BruteForce")
    );
    assert_eq!((scene.materials["water"].viscosity, scene.probes["h = 0.5"].text()), (Some(2.0), "Mass"));
}

#[test]
fn an_override_cannot_reach_beyond_its_value() {
    for (path, value) in [
        ("spacing", "1, duration: 9"),
        ("spacing", "(1"),
        ("fluids.7.velocity", "1"),
        ("spacing.x", "1"),
        ("a..b", "1"),
        ("x: 1, y", "2"),
    ] {
        let mut document = dam(&[]);
        assert!(document.set(path, value).is_err(), "{path}={value}");
        assert_eq!(document.text(), dam(&[]).text());
    }
}

#[test]
fn errors_point_to_the_override_or_to_the_unshifted_file() {
    let place = |set: &[&str]| {
        check(&dam(set)).err().unwrap().location.map(|at| (at.file, at.line, at.column)).unwrap()
    };
    assert_eq!(place(&["pipeline.presure=Tait"]).0, "--set");
    assert_eq!(place(&["duration=\n\n0.2000", "spacing=3.0000"]), ("dam.ron".to_owned(), 5, 41));
}

#[test]
fn a_scene_of_rust_values_is_the_scene_of_its_text() {
    let scene = Scene::new(0.1, 0.3)
        .domain(Domain::new([0.0; 3], [1.6, 1.0, 0.6]))
        .fluids([Fluid::new(shapes::Box::new([0.0; 3], [0.6; 3]))])
        .pipeline(Pipeline::new().pressure(Choice::from(Tait::new().sound_speed(30.0))));
    let mut simulation = check(&Document::from_scene(&scene).unwrap()).unwrap().start().unwrap();
    simulation.finish().unwrap();
    assert_eq!(simulation.state().hash(), run(&["pipeline.pressure=Tait(sound_speed: 30)"]).state().hash());
}

#[test]
fn every_bundled_scene_passes_its_checks_without_a_warning() {
    for name in lahar_scenes::bundled::names() {
        let blueprint = check(&Document::open(name).unwrap()).unwrap();
        assert_eq!(blueprint.warnings(), [], "{name}");
    }
}

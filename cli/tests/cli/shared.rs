//! The scenes of the interface's contract, from the folder `shared` beside the checkout.

mod answers;

use super::*;

fn desk_with(scene: &str) -> Desk {
    let (desk, shared) = (Desk::new(), PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../../shared/scenes"));
    std::fs::copy(shared.join(scene), desk.path(scene)).unwrap();
    desk
}

fn pair(pressure: &str, boundary: &str) -> String {
    format!("--set pipeline.pressure={pressure} --set pipeline.boundary={boundary}")
}

/// The pairs for which the contract names its figures. Snapshots and validation cover all others, at less cost.
fn pairs() -> impl Iterator<Item = String> {
    let with = |pressure| ["BoxSprings", "StaticParticles"].map(|boundary| pair(pressure, boundary));
    ["IdealGas", "Tait", "Pcisph"].into_iter().flat_map(with)
}

#[test]
#[ignore = "needs ../shared"]
fn every_combination_runs_the_minimal_scene_without_leaks_or_gains() {
    let desk = desk_with("minimal.ron");
    for (pair, integrator) in
        pairs().flat_map(|pair| ["Euler", "Leapfrog"].map(|integrator| (pair.clone(), integrator)))
    {
        let arguments = format!(
            "run minimal.ron --threads 1 {pair} --set pipeline.integrator={integrator} --set probes.e=Energy"
        );
        let run = desk.json(&arguments);
        let energy = numbers(&run["probes"]["e"]["value"]);
        assert!(run["escaped"] == 0 && energy.iter().all(|&now| now < 1.02 * energy[0]), "{arguments}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_still_tank_stays_still() {
    let desk = desk_with("still_tank.ron");
    // The full validation has the two that are left out, as `hydrostatic_3d`.
    let is_slow =
        |other: &String| [pair("IdealGas", "StaticParticles"), pair("Tait", "BoxSprings")].contains(other);
    for pair in pairs().filter(|pair| !is_slow(pair)) {
        let run = desk.json(&format!("run still_tank.ron --threads 1 {pair} --set probes.rms=RmsSpeed"));
        let mean = |probe: &str| numbers(&run["probes"][probe]["value"])[201..].iter().sum::<f64>() / 100.0;
        let errors = [
            mean("pressure") / 2452.5 - 1.0,
            mean("centre") / 0.25 - 1.0,
            mean("rms") / (9.81_f64 * 0.5).sqrt(),
        ];
        println!("{pair}: {errors:.4?}");
        assert!(errors[0].abs() < 0.05 && errors[1].abs() < 0.02 && errors[2] < 0.01, "{pair}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_benchmark_and_the_channel_run_as_written() {
    let benchmark = desk_with("benchmark.ron").json("run benchmark.ron");
    assert_eq!(
        (&benchmark["particles"], &benchmark["steps"], &benchmark["escaped"]),
        (&27_000.into(), &5000.into(), &0.into())
    );
    let centre =
        numbers(&desk_with("poiseuille.ron").json("run poiseuille.ron")["probes"]["centre"]["value"]);
    assert!((centre[20] / 0.0125 - 1.0).abs() < 0.03, "{centre:?}");
}

#[test]
#[ignore = "needs ../shared"]
fn the_freezing_front_runs_as_written() {
    let run = desk_with("freezing_front.ron").json("run freezing_front.ron --threads 1");
    let frozen = numbers(&run["probes"]["frozen"]["value"]);
    assert!((frozen[20] / 0.392 - 1.0).abs() < 0.05 && run["particles"] == 500, "{frozen:?}");
}

#[test]
#[ignore = "needs ../shared"]
fn lava_leaves_st_helens_to_the_north_and_stays_above_the_ground() {
    let scene = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../../shared/scenes/st_helens.ron");
    let document = lahar::scenes::Document::open(scene.to_str().unwrap()).unwrap();
    let mut simulation = lahar::scenes::Simulation::new(&document).unwrap();
    for time in 1..=40 {
        simulation.advance_to(5.0 * f64::from(time)).unwrap();
        assert_eq!(simulation.state().escaped(), 0);
    }
    let [mass, north] = ["mass", "north"].map(|name| *simulation.probe(name).unwrap().value.last().unwrap());
    assert!(
        (mass / (2600.0 * std::f64::consts::PI * 32.0 * 32.0 * 8.0 * 120.0) - 1.0).abs() < 0.03,
        "{mass}"
    );
    assert!(north < 1950.0 - 100.0, "{north}");
}

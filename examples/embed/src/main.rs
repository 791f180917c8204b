//! A host program that steps the solver itself, with no command line and no window.

use lahar_scenes::fields::{ID, POSITION, PRESSURE};
use lahar_scenes::glam::{DQuat, DVec3};
use lahar_scenes::scene::{Domain, Fluid, Pipeline, Solid};
use lahar_scenes::stages::{pressure, probes, shapes};
use lahar_scenes::{Document, Error, Scene, Simulation};

const RON: &str = "Scene(
    spacing: 0.05,
    duration: 1,
    domain: (min: (0, 0, 0), max: (1.6, 1, 0.6)),
    fluids: [(shape: Box(min: (0, 0, 0), max: (0.6, 0.6, 0.6)))],
    pipeline: (pressure: Pcisph(tolerance: 0.002)),
)";

fn the_same_in_rust() -> Scene {
    Scene::new(0.05, 1.0)
        .domain(Domain::new([0.0, 0.0, 0.0], [1.6, 1.0, 0.6]))
        .fluids([Fluid::new(shapes::Box::new([0.0, 0.0, 0.0], [0.6, 0.6, 0.6]))])
        .pipeline(Pipeline::new().pressure(pressure::Pcisph::new().tolerance(0.002)))
}

fn simulate(document: &Document) -> Result<Simulation, Error> {
    let mut simulation = Simulation::new(document)?;
    simulation.step()?;
    simulation.advance_to(0.25)?;
    Ok(simulation)
}

/// The columns are in the order of the sort, so this follows the first three particles by their ids.
fn print_results(simulation: &Simulation) {
    let (state, front) = (simulation.state(), simulation.measure(&probes::Front::new()));
    println!("at {:.3} s the front is at {front:.3} m, and the hash is {}", state.time(), state.hash());

    let (ids, positions, pressures) = (state.read(ID), state.read(POSITION), state.read(PRESSURE));
    for index in state.order_by_id().into_iter().take(3) {
        let (id, position, pressure) = (ids.get(index), positions.get(index), pressures.get(index));
        println!("  particle {id} is at {position:.3} under {pressure:.0} Pa");
    }
}

/// Changes the scene between frames, as a game would: a plough appears, sweeps the water to one end, and is removed.
fn plough(simulation: &mut Simulation) -> Result<(), Error> {
    const FRAME: f64 = 1.0 / 60.0;
    let blade = shapes::Box::new([1.45, -0.1, -0.1], [1.7, 1.1, 0.7]);
    simulation.add_solid(Solid::new(blade).name("plough".to_owned()))?;
    for frame in 1..=50 {
        let offset = DVec3::NEG_X * 0.01 * f64::from(frame);
        let arrival = simulation.move_solid("plough", offset, DQuat::IDENTITY, FRAME)?;
        simulation.advance_to(arrival)?;
    }
    simulation.remove_solid("plough")
}

/// Throws the water at the far end into the air, and removes the water at the near end. Returns the two counts.
fn toss_and_mop(simulation: &mut Simulation) -> Result<[usize; 2], Error> {
    let tossed = simulation.move_fluid(|_, at| at.x > 0.8, DVec3::X * 0.3, DVec3::Y * 2.0)?;
    Ok([tossed, simulation.remove_fluid(|_, at| at.x < 0.2)?])
}

fn main() -> Result<(), Error> {
    for document in [Document::parse("dam", RON)?, Document::from_scene(&the_same_in_rust())?] {
        print_results(&simulate(&document)?);
    }

    let mut simulation = simulate(&Document::parse("dam", RON)?)?;
    plough(&mut simulation)?;
    println!("the plough leaves the front at {:.3} m", simulation.measure(&probes::Front::new()));
    let [tossed, mopped] = toss_and_mop(&mut simulation)?;
    println!("{tossed} particles are tossed, and {mopped} mopped up");
    Ok(())
}

#[test]
fn the_plough_lets_nothing_past() -> Result<(), Error> {
    let mut simulation = simulate(&Document::parse("dam", RON)?)?;
    plough(&mut simulation)?;
    assert!(simulation.measure(&probes::Front::new()) < 0.98);
    let [tossed, mopped] = toss_and_mop(&mut simulation)?;
    assert!(tossed > 0 && mopped > 0 && simulation.state().count() == 1728 - mopped);
    Ok(())
}

#[test]
fn both_ways_of_writing_the_scene_give_one_run() -> Result<(), Error> {
    let from_text = simulate(&Document::parse("dam", RON)?)?;
    assert_eq!(
        from_text.state().hash(),
        simulate(&Document::from_scene(&the_same_in_rust())?)?.state().hash()
    );
    assert!(from_text.measure(&probes::Front::new()) > 0.8);
    Ok(())
}

#[test]
fn the_manual_shows_this_very_code() {
    let manual = include_str!("../../../docs/guides/embedding.md");
    let blocks =
        Vec::from_iter(manual.split("```rust\n").skip(1).filter_map(|rest| rest.split("```").next()));
    assert!(blocks.len() >= 4);
    blocks.iter().for_each(|block| assert!(include_str!("main.rs").contains(block), "{block}"));
}

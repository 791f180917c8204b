//! Pair laws that are defined while the program runs, as Python's are.

use lahar_core::lanes::Simd;
use lahar_core::prelude::*;
use lahar_core::registry::Definition;
use lahar_scenes::{Blueprint, Simulation, registry};
use lahar_stages::viscosity::Friction;

use super::{dam, options};

/// Morris's viscosity times a factor, with a detour through every kind of instruction.
struct Interpreted(f32);

impl Variant for Interpreted {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        let (factor, velocity) = (self.0, VELOCITY.input_keys(Some(FRICTION_VELOCITY)));
        let inputs = vec![
            velocity,
            VOLUME.input_keys(Some(REST_VOLUME)),
            VISCOSITY.input_keys(None),
            DENSITY.input_keys(None),
        ];
        let sum = PairSum::interpreted("friction", setup.kernel(), inputs, false, move |pair, i, j| {
            let volume = j[3].greater(0.0).select((j[3] * j[3]).sqrt().max(0.0), -j[3].exp());
            let weight = volume * (i[4] + j[4]) * pair.laplacian_weight() / i[5] * factor;
            (0..3).map(|axis| (i[axis] - j[axis]) * weight).collect()
        })?;
        Friction::MATERIAL.install_sum(setup, sum);
        Ok(())
    }
}

fn run(set: &[&str], simd: Simd) -> Simulation {
    let (mut registry, mut options) = (registry(), options());
    let (name, parameters) = ("Interpreted".to_owned(), vec![("factor".to_owned(), Some(1.0))]);
    let definition = Definition { name, about: String::new(), parameters, formula: String::new() };
    registry.define(slots::VISCOSITY, definition, |values| Box::new(Interpreted(values[0] as f32)));
    options.simd = simd;
    let thick = ["materials.water.viscosity=500", "fluids.0.velocity=(1, 0, 0.5)", "duration=0.02"];
    let mut simulation =
        Blueprint::new(&dam(&[&thick, set].concat()), &registry, options).unwrap().start().unwrap();
    simulation.finish().unwrap();
    simulation
}

#[test]
fn an_interpreted_law_matches_the_compiled_one() {
    let velocities = |viscosity: &str| {
        let simulation = run(&[&format!("pipeline.viscosity={viscosity}")], Simd::widest());
        let state = simulation.state();
        Vec::from_iter(state.order_by_id().into_iter().map(|index| state.read(VELOCITY).get(index)))
    };
    let compiled = velocities("Morris");
    let difference =
        |other: Vec<Vec3>| compiled.iter().zip(other).map(|(a, b)| a.distance(b)).fold(0.0, f32::max);
    assert!(difference(velocities("Interpreted")) < 1e-5);
    assert!(difference(velocities("Interpreted(factor: 0.5)")) > 1e-2);
}

#[test]
fn an_interpreted_law_has_the_same_bits_on_every_instruction_set_and_search() {
    let hash = |search: &str, simd| {
        let set = [
            "pipeline.viscosity=Interpreted",
            "pipeline.kernel=Wendland(support: 3)",
            &format!("pipeline.neighbours={search}"),
        ];
        run(&set, simd).state().hash()
    };
    let expected = hash("SortedGrid", Simd::SCALAR);
    for simd in Simd::available() {
        for search in ["SortedGrid", "ParticleLists", "BruteForce"] {
            assert_eq!(hash(search, simd), expected, "{search} on {simd}");
        }
    }
}

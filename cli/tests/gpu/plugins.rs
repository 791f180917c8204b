//! A plugin's stages run on the device if they are data, and on the host if they are not.

use std::collections::BTreeSet;

use lahar::prelude::*;

use super::*;

parameters! {
    /// Stages of every kind.
    struct Sampler {
        /// Whether one law looks into its lanes.
        peeks: bool = false,
        /// Whether a closure takes part.
        has_task: bool = false,
    }
}

const AGE: Field<f64> = Field::new("age", "s");
const WARMTH: Field<f32> = Field::new("warmth", "");
const ROOT: Field<f32> = Field::new("root", "");
const GOES_ON: Shared<bool> = Shared::new("root goes on");

inputs! {
    struct Dense { density: f32 = DENSITY }
}

struct Law {
    peeks: bool,
}

impl PairLaw for Law {
    type Inputs<L: Lanes> = Dense<L>;
    type Sum<L: Lanes> = L;
    const USES: Uses = Uses::VALUE;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: Dense<L>, j: Dense<L>) -> L {
        let ratio = j.density / i.density;
        if self.peeks {
            let mut lanes = [0.0; lahar::core::lanes::MAX_LANES];
            ratio.store(&mut lanes);
            return ratio.load(&lanes.map(f32::tanh)) * pair.value();
        }
        (ratio.exp() + ratio.ln()) * ratio.pow(ratio.splat(1.5)) * pair.value()
    }
}

impl Variant for Sampler {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        setup.add(PairSum::new("warm", Law { peeks: self.peeks }).produces(WARMTH));
        // Far beyond what an `f32` could count in steps.
        setup.initialise(AGE, |_| 1e9);
        setup.add(Map::new("age", |particle| {
            let age = particle.read(AGE.at(Version::START)) + particle.step_length();
            particle.produce(AGE, age);
        }));
        // Newton's method, from so far off that it takes more passes than a device first records.
        let begin = Map::new("begin", |particle| {
            particle.after_sort(Set::LIQUID);
            particle.produce(ROOT, 1e6);
            particle.produce(GOES_ON, true);
        });
        let improve = Reduce::new("improve", |all| {
            let (root, density) = (all.read(ROOT), all.read(DENSITY));
            let better = 0.5 * (root + density / root);
            let goes_on = all.max(root - better).greater(1e-3);
            all.produce(ROOT, better);
            all.produce(GOES_ON, goes_on);
        });
        setup.add(Sequence::new("root").then(begin).then(Iterate::new(GOES_ON, improve)));
        if self.has_task {
            setup.add(Task::new(
                "brake",
                Access::new().reads(VELOCITY).reads(ROOT).adds_to(ACCELERATION),
                |step| {
                    let (velocity, root) = (&*step.read(VELOCITY), &*step.read(ROOT));
                    parallel::update(step.write(ACCELERATION).rows(), |i, a| {
                        *a -= 0.05 * root.get(i) * velocity.get(i)
                    });
                },
            ));
        }
        Ok(())
    }
}

fn registry() -> Registry {
    let mut registry = lahar::registry();
    registry.add::<Sampler>(slots::STAGES);
    registry
}

fn scene(parameters: &str) -> Document {
    dam(&[format!("pipeline.stages=[Sampler{parameters}]")])
}

#[test]
fn what_stays_on_the_host_is_named() {
    let on_host = |parameters| shaders::check(&scene(parameters), &registry(), &mut BTreeSet::new()).1;
    assert_eq!(on_host(""), [""; 0]);
    assert_eq!(on_host("(has_task: true)"), ["Sampler: brake"]);
    // Its lists are then needed, and with them the sort and every other sum.
    let all = on_host("(peeks: true)");
    assert!(
        ["Sampler: warm", "sort liquid", "Summation: density"]
            .iter()
            .all(|stage| all.contains(&stage.to_string())),
        "{all:?}"
    );
}

#[test]
fn wherever_they_run_they_agree_with_the_processor() {
    if has_adapter() {
        for parameters in ["", "(has_task: true)", "(peeks: true)"] {
            assert_eq!(one_step::differences(&scene(parameters), &registry(), 1e-4), [""; 0], "{parameters}");
        }
    }
}

#[test]
fn a_device_adds_up_in_full_precision_and_runs_a_loop_to_its_end() {
    if has_adapter() {
        let mut simulation = blueprint(&scene(""), &registry(), GPU).start().unwrap();
        simulation.advance_to(0.02).unwrap();
        let state = simulation.state();
        assert!(state.read(AGE).iter().all(|age| (age - 1e9 - state.time()).abs() < 2e-6));
        assert!(
            state.read(ROOT).iter().zip(state.read(DENSITY).iter()).all(|(root, density)| (root * root
                / density
                - 1.0)
                .abs()
                < 1e-5)
        );
    }
}

#[test]
fn the_manual_s_map_is_the_example_s_and_runs_on_the_device() {
    let block = include_str!("../../../docs/guides/gpu-plugin.md").split("```").nth(1).unwrap();
    assert!(include_str!("../../examples/wind.rs").contains(block.strip_prefix("rust\n").unwrap()));

    let mut registry = lahar::registry();
    registry.add::<wind::Wind>(slots::STAGES);
    let scene = dam(&[
        "pipeline.stages=[Wind(speed: 5)]",
        "gravity=(0, 0, 0)",
        "fluids.0.shape=Sphere(centre: (0.5, 0.5, 0.3), radius: 0.15)",
    ]);
    assert_eq!(shaders::check(&scene, &registry, &mut BTreeSet::new()).1, [""; 0]);
    for device in std::iter::once(Device::Cpu).chain(has_adapter().then_some(GPU)) {
        let mut simulation = blueprint(&scene, &registry, device).start().unwrap();
        simulation.advance_to(0.2).unwrap();
        let state = simulation.state();
        // A free drop obeys v' = (w − v)²/length.
        let (speed, time) = (f64::from(state.read(VELOCITY).get(0).x), state.time());
        assert!((speed / (5.0 - 5.0 / (1.0 + 0.5 * time)) - 1.0).abs() < 0.01, "{speed} m/s at {time} s");
    }
}

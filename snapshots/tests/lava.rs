//! The bundled scenes of lava, coarser or shorter than they come.

use lahar_core::particles::Set;
use lahar_scenes::stages::heat::{GROUND, HeatBalance, SMOKE};
use lahar_scenes::stages::probes::{MeanTemperature, SolidFraction};
use lahar_scenes::{Document, Simulation};

#[test]
fn each_scene_of_lava_gives_what_it_gave() {
    for (name, spacing, times) in [
        ("volcano", "3", [15.0, 30.0]),
        ("viscosity_race", "0.2", [1.0, 6.0]),
        ("remelt", "0.05", [4.0, 8.0]),
    ] {
        let mut document = Document::open(name).unwrap();
        document.set("spacing", spacing).unwrap();
        let mut simulation = Simulation::new(&document).unwrap();
        let mut table =
            "time (s)  steps  liquid  frozen  ground  smoke  mean (K)  solid (%)  state hash\n".to_owned();
        for time in times {
            simulation.advance_to(time).unwrap();
            let state = simulation.state();
            assert!(
                state.escaped() == 0 && HeatBalance::of(&state).unwrap().imbalance().abs() < 1e-6,
                "{name}"
            );
            let [liquid, frozen, ground, smoke] =
                [Set::LIQUID, Set::RESTING, GROUND, SMOKE].map(|set| state.count_of(set));
            let (mean, solid) = (
                simulation.measure(&MeanTemperature::new()),
                100.0 * simulation.measure(&SolidFraction::new()),
            );
            let (steps, hash) = (state.steps(), state.hash());
            table += &format!(
                "{time:8}  {steps:5}  {liquid:6}  {frozen:6}  {ground:6}  {smoke:5}  {mean:8.1}  {solid:9.1}  {hash}\n"
            );
        }
        insta::with_settings!({prepend_module_to_snapshot => false, omit_expression => true}, {
            insta::assert_snapshot!(name, table);
        });
    }
}

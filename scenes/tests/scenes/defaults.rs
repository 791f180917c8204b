//! The defaults on random scenes: any size, any lengths, overlapping fluids, and liquid thrown at a wall.

use lahar_core::fields::DENSITY;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

/// Lengths are in spacings.
#[derive(Clone, Debug)]
struct Tank {
    spacing: f64,
    dimensions: usize,
    size: [f64; 3],
    /// The fraction of the tank that a block in its corner takes along each axis.
    block: [f64; 3],
    /// The radius of a ball that sits on the block and overlaps it.
    ball: f64,
    /// The block's speed towards the far wall, in units of `√(g × height)`.
    throw: f64,
    is_single_particle: bool,
}

impl Tank {
    fn vector(&self, components: [f64; 3], unit: f64) -> String {
        format!(
            "({})",
            Vec::from_iter(components[..self.dimensions].iter().map(|value| (value * unit).to_string()))
                .join(", ")
        )
    }

    fn settings(&self) -> Vec<String> {
        let point = |spacings| self.vector(spacings, self.spacing);
        let top = if self.is_single_particle {
            [1.0; 3]
        } else {
            [0, 1, 2].map(|axis| self.size[axis] * self.block[axis])
        };
        let fall = (9.81 * self.size[1] * self.spacing).sqrt();
        let velocity = self.vector([self.throw, 0.1, 0.2], fall);
        let block =
            format!("(shape: Box(min: {}, max: {}), velocity: {velocity})", point([0.0; 3]), point(top));
        let ball = format!(
            "(shape: Sphere(centre: {}, radius: {}))",
            point([0.5 * top[0], top[1], 0.5 * top[2]]),
            self.ball * self.spacing
        );
        vec![
            format!("dimensions={}", self.dimensions),
            format!("spacing={}", self.spacing),
            format!("duration={}", 4.0 * fall / 9.81),
            format!("domain=(min: {}, max: {})", point([0.0; 3]), point(self.size)),
            format!("fluids=[{block}, {}]", if self.is_single_particle { "" } else { &ball }),
            r#"probes={"energy": Energy, "compression": Compression}"#.to_owned(),
        ]
    }
}

fn tanks() -> impl Strategy<Value = Tank> {
    let shape = (prop::array::uniform3(9.0..15.0), prop::array::uniform3(0.4..0.7), 2.0..3.5);
    let throw = prop_oneof![Just(0.0), 0.0..6.0];
    // From a tank of two centimetres to one of 400 metres.
    (-2.7..1.5, 2..4_usize, shape, throw, prop::bool::weighted(0.1)).prop_map(
        |(decade, dimensions, (size, block, ball), throw, is_single_particle)| Tank {
            spacing: 10_f64.powf(decade),
            dimensions,
            size,
            block,
            ball,
            throw,
            is_single_particle,
        },
    )
}

/// One variant for each of the slots that decide whether a run is stable.
fn pipelines() -> impl Strategy<Value = String> {
    let any = |slot| prop::sample::select(registry().names(slot));
    (any("pressure"), any("boundary"), any("integrator"), any("kernel")).prop_map(|(pressure, boundary, integrator, kernel)| {
        format!("pipeline=(pressure: {pressure}, boundary: {boundary}, integrator: {integrator}, kernel: {kernel})")
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 120, rng_seed: RngSeed::Fixed(5), max_shrink_iters: 0, failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn nothing_escapes_diverges_or_loses_volume(tank in tanks(), pipeline in pipelines()) {
        prop_assume!(check(&dam(&[&pipeline])).is_ok());
        let settings = tank.settings();
        let mut simulation = start(&Vec::from_iter(settings.iter().chain([&pipeline]).map(String::as_str)));
        let count = simulation.state().count();
        prop_assert_eq!(count == 1, tank.is_single_particle);
        // Use the default pipeline here, because `Clamp` immediately moves fitted particles within half a spacing of a
        // wall.
        let filled = start(&Vec::from_iter(settings.iter().map(String::as_str)));
        prop_assert!(filled.state().read(DENSITY).iter().all(|density| density < 1030.0), "fluids overlap");
        prop_assert_eq!(simulation.finish(), Ok(()));
        prop_assert_eq!((simulation.state().count(), simulation.state().escaped()), (count, 0));

        let [energy, compression] = [0, 1].map(|probe| &simulation.probes()[probe].value);
        let gain = energy.iter().fold(0.0, |max, now| f64::max(max, now / energy[0] - 1.0));
        prop_assert!(gain < 0.05, "it gains {gain} of its energy");
        let lost = compression.iter().sum::<f64>() / compression.len() as f64;
        prop_assert!(lost < 0.01, "it is compressed by {lost}");
    }
}

//! Small random scenes, none of which may go wrong without a warning. Each is judged by its probes, independently of
//! the run-time monitor.

use lahar_scenes::stages::probes::Mass;

use super::warnings::said;
use super::*;

/// A seeded stream of random numbers (Steele et al. 2014), so that the scenes are the same everywhere.
struct Rng(u64);

impl Rng {
    fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        low + (high - low) * ((mixed ^ (mixed >> 31)) >> 11) as f64 / (1_u64 << 53) as f64
    }

    fn chance(&mut self, probability: f64) -> bool {
        self.between(0.0, 1.0) < probability
    }

    fn pick<'a>(&mut self, names: &[&'a str]) -> &'a str {
        names[self.between(0.0, names.len() as f64) as usize]
    }
}

/// Overrides that turn the dam break into a random scene, and whether anything in that scene does work on the liquid.
fn scene(rng: &mut Rng) -> (Vec<String>, bool) {
    let is_flat = rng.chance(0.85);
    let spacing = rng.between(0.01, 0.05);
    let cells = if is_flat { [14.0, 24.0] } else { [8.0, 11.0] };
    let [width, height] = [(); 2].map(|()| spacing * rng.between(cells[0], cells[1]));
    let depth = spacing * rng.between(5.0, 7.0);
    let point =
        |x: f64, y: f64, z: f64| if is_flat { format!("({x}, {y})") } else { format!("({x}, {y}, {z})") };
    let block = |[x0, y0]: [f64; 2], [x1, y1]: [f64; 2]| {
        format!(
            "Box(min: {}, max: {})",
            point(x0 * width, y0 * height, -1.0),
            point(x1 * width, y1 * height, 1.0)
        )
    };
    let (length, level) = (rng.between(0.4, 1.3).min(1.0), rng.between(0.3, 0.7));
    let duration = 4.0 * (height / 9.81).sqrt();
    let mut set = vec![
        format!("dimensions={}", if is_flat { 2 } else { 3 }),
        format!("spacing={spacing}"),
        format!("duration={duration}"),
        format!("sample_every={}", duration / 40.0),
        format!("domain=(min: {}, max: {})", point(0.0, 0.0, 0.0), point(width, height, depth)),
        format!("fluids=[(shape: {})]", block([0.0, 0.0], [length, level])),
        format!("materials.water.viscosity={}", rng.pick(&["0.001", "0.001", "0.1", "5"])),
        r#"probes={"energy": Energy, "compression": Compression}"#.to_owned(),
    ];
    if rng.chance(0.3) {
        set.push(format!(
            "materials.light=(density: {}, viscosity: 1e-4)",
            10_f64.powf(rng.between(0.0, 3.0))
        ));
        let top = rng.between(level + 0.2, 1.3);
        set.push(format!(r#"fluids.1=(material: "light", shape: {})"#, block([0.0, 0.0], [1.0, top])));
    }
    let (has_piston, has_emitter) = (rng.chance(0.2), rng.chance(0.2));
    if has_piston {
        let velocity = point(rng.between(0.1, 0.7) * width / duration, 0.0, 0.0);
        set.push(format!(
            "solids=[(shape: {}, motion: Move(velocity: {velocity}))]",
            block([-1.0, -1.0], [0.1, 2.0])
        ));
    }
    if has_emitter {
        let (mouth, speed) = (point(0.8 * width, 0.0, 0.5 * depth), rng.between(0.3, 2.0));
        let velocity = point(0.0, speed, 0.0);
        set.push(format!("emitters=[(position: {mouth}, velocity: {velocity}, radius: {})]", 1.6 * spacing));
    }
    let (registry, has_scheme) = (registry(), rng.chance(0.3));
    if has_scheme {
        set.push(format!("pipeline.scheme={}", rng.pick(&registry.names("scheme"))));
    }
    for slot in ["kernel", "density", "pressure", "viscosity", "boundary", "integrator"] {
        if rng.chance(if has_scheme { 0.05 } else { 0.35 }) {
            set.push(format!("pipeline.{slot}={}", rng.pick(&registry.names(slot))));
        }
    }
    (set, has_piston || has_emitter)
}

/// What is wrong with a finished run.
fn fault(simulation: &Simulation, initial_mass: f64, is_driven: bool) -> Option<String> {
    let (energy, compression) = (&simulation.probes()[0].value, &simulation.probes()[1].value);
    let gain = energy.iter().fold(0.0, |max, now| (now / energy[0] - 1.0).max(max));
    let lasting = compression.windows(5).map(|five| five.iter().sum::<f64>() / 5.0).fold(0.0, f64::max);
    if simulation.state().escaped() > 0 || simulation.measure(&Mass::new()) < 0.999 * initial_mass {
        Some("it leaked".to_owned())
    } else if gain > 0.05 && !is_driven {
        Some(format!("it gained {gain} of its energy"))
    } else {
        (lasting > 0.03).then(|| format!("it was compressed by {lasting}"))
    }
}

fn sweep(seed: u64) {
    let (mut rng, mut silent, [mut ran, mut quiet, mut faulty]) = (Rng(seed), Vec::new(), [0; 3]);
    while ran < 100 {
        let (set, is_driven) = scene(&mut rng);
        // A refusal or a divergence is already reported to the user.
        let Ok(blueprint) = check(&dam(&Vec::from_iter(set.iter().map(String::as_str)))) else { continue };
        ran += 1;
        let Ok(mut simulation) = blueprint.start() else { continue };
        let initial_mass = simulation.measure(&Mass::new());
        if simulation.finish().is_ok() {
            let (fault, is_quiet) =
                (fault(&simulation, initial_mass, is_driven), said(&simulation).is_empty());
            (quiet, faulty) = (quiet + u32::from(is_quiet), faulty + u32::from(fault.is_some()));
            silent.extend(fault.filter(|_| is_quiet).map(|fault| format!("{fault}: {}", set.join(" ; "))));
        }
    }
    assert!(silent.is_empty(), "{}", silent.join("\n"));
    // The sweep must contain some faulty runs, and must not pass merely because every run has a warning.
    assert!(faulty >= 3 && quiet >= 50, "{faulty} were faulty, and {quiet} quiet");
}

#[test]
fn of_a_hundred_random_scenes_none_gains_energy_leaks_or_is_compressed_without_a_warning() {
    sweep(1);
}

#[test]
fn a_second_hundred_random_scenes_also_warn_of_every_fault() {
    sweep(2);
}

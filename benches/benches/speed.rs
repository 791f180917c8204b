//! Whole steps, variants and single stages on the benchmark dam break. An element is one particle-step.

use std::cell::LazyCell;
use std::time::Duration;

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use lahar_core::glam::{DVec3, UVec3};
use lahar_core::lanes::Simd;
use lahar_scenes::scene::Pipeline;
use lahar_scenes::surface::{Surface, positions};
use lahar_scenes::{Blueprint, Choice, Document, Options, Simulation, registry};

fn blueprint(set: &[(&str, &str)], options: Options) -> Blueprint {
    let mut document = Document::parse("benchmark.ron", include_str!("../benchmark.ron")).unwrap();
    set.iter().for_each(|(path, value)| document.set(path, value).unwrap());
    Blueprint::new(&document, &registry(), options).unwrap()
}

/// The dam break as it runs along the floor. At its start, particles are on a lattice and lists are seldom remade.
fn flowing(set: &[(&str, &str)]) -> Simulation {
    let mut simulation = blueprint(set, Options::default()).start().unwrap();
    simulation.advance_to(0.3).unwrap();
    simulation
}

fn group<'a>(criterion: &'a mut Criterion, name: &str) -> BenchmarkGroup<'a, WallTime> {
    let mut group = criterion.benchmark_group(name);
    group
        .sample_size(10)
        .sampling_mode(SamplingMode::Flat)
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(500))
        .throughput(Throughput::Elements(blueprint(&[], Options::default()).particles() as u64));
    group
}

/// Times the `part` of a step that is of interest, over `fewest` steps or more: not all work is done in every step.
///
/// Each sample starts afresh, so that all time the same stretch of the flow, and skips the first steps, in
/// which lists and walls are still being allocated.
fn time(
    group: &mut BenchmarkGroup<WallTime>,
    name: &str,
    fewest: u64,
    start: impl Fn() -> Simulation,
    part: impl Fn(&Simulation) -> f64,
) {
    group.bench_function(name, |bencher| {
        bencher.iter_custom(|steps| {
            let mut simulation = start();
            let (first, taken) = (simulation.state().steps() + 3, steps.max(fewest));
            simulation.advance_while(|state| state.steps() < first).unwrap();
            let before = part(&simulation);
            simulation.advance_while(|state| state.steps() < first + taken).unwrap();
            Duration::from_secs_f64((part(&simulation) - before) * steps as f64 / taken as f64)
        });
    });
}

fn whole_steps(criterion: &mut Criterion) {
    let mut group = group(criterion, "step");
    for simd in Simd::available() {
        let mut options = Options::default();
        (options.simd, options.threads) = (simd, std::num::NonZeroUsize::MIN);
        let start = || blueprint(&[], options).start().unwrap();
        time(&mut group, &format!("one thread, {simd}"), 8, start, Simulation::step_seconds);
    }
    for (spacing, step) in [("0.04", "4e-4"), ("0.02", "2e-4"), ("0.01", "1e-4"), ("0.006", "6e-5")] {
        let scene =
            || blueprint(&[("spacing", spacing), ("pipeline.time_step.step", step)], Options::default());
        let particles = scene().particles();
        group.throughput(Throughput::Elements(particles as u64));
        time(&mut group, &particles.to_string(), 8, || scene().start().unwrap(), Simulation::step_seconds);
    }
}

/// A step of `volcano` as its vent closes, with its smoke and without, beside one of the benchmark.
fn volcano(criterion: &mut Criterion) {
    let mut group = group(criterion, "volcano");
    let mut document = Document::open("volcano").unwrap();
    let plan = |document: &Document| Blueprint::new(document, &registry(), Options::default()).unwrap();
    let smoking = plan(&document);
    // Getting there takes minutes, so it is done only if these are asked for.
    let height = LazyCell::new(|| {
        let mut simulation = smoking.start().unwrap();
        simulation.advance_to(48.0).unwrap();
        simulation
    });
    let mut stages = document.scene().unwrap().pipeline.stages;
    for name in ["with smoke", "without smoke"] {
        let list = Vec::from_iter(stages.iter().map(ToString::to_string)).join(", ");
        document.set("pipeline.stages", &format!("[{list}]")).unwrap();
        group.throughput(Throughput::Elements(20_000));
        // Whole rounds of heat.
        time(&mut group, name, 64, || plan(&document).take_over(&height).unwrap(), Simulation::step_seconds);
        stages.retain(|stage| stage.name() != "Smoke");
    }
    let benchmark = || blueprint(&[], Options::default());
    group.throughput(Throughput::Elements(benchmark().particles() as u64));
    time(&mut group, "the benchmark", 64, || benchmark().start().unwrap(), Simulation::step_seconds);
}

/// The text of `solids` for boxes of this size, m, at these centres. `body` is each one's field of that name.
fn boxes(centres: impl Iterator<Item = DVec3>, size: DVec3, body: &str) -> String {
    let written = centres.map(|centre| {
        let [min, max] = [centre - 0.5 * size, centre + 0.5 * size].map(<(f64, f64, f64)>::from);
        format!("(shape: Box(min: {min:?}, max: {max:?}), body: {body})")
    });
    format!("[{}]", Vec::from_iter(written).join(", "))
}

/// Ten boxes in the benchmark's liquid, held still and free. Then more and more cubes, each three spacings wide, in a
/// fixed amount of liquid.
fn bodies(criterion: &mut Criterion) {
    const FREE: &str = "(density: 500)";
    let mut group = group(criterion, "bodies");
    let at_surface =
        (0..9).map(|index| 0.2 * UVec3::new(index % 3, 0, index / 3).as_dvec3() + DVec3::new(0.1, 0.6, 0.1));
    for (name, body) in [("ten held still", "None"), ("ten floating", FREE)] {
        let solids = boxes(at_surface.clone().chain([DVec3::splat(0.3)]), DVec3::new(0.12, 0.08, 0.12), body);
        let start = || blueprint(&[("solids", &solids)], Options::default()).start().unwrap();
        time(&mut group, name, 100, start, Simulation::step_seconds);
    }
    for count in [0, 125, 250, 500, 1000] {
        let centres = (0..count)
            .map(|index| 0.12 * UVec3::new(index % 10, index / 100, index / 10 % 10).as_dvec3() + 0.07);
        let solids = boxes(centres, DVec3::splat(0.06), FREE);
        let set = [
            ("domain.max", "(1.22, 1.4, 1.22)"),
            ("fluids.0.shape.max", "(1.22, 1.22, 1.22)"),
            ("solids", &solids),
        ];
        let start = || blueprint(&set, Options::default()).start().unwrap();
        time(&mut group, &format!("{count} small"), 8, start, Simulation::step_seconds);
    }
}

/// The benchmark's liquid, with what thermal stages need.
const WARM: &str = "(density: 1000, viscosity: 1, temperature: 400, conductivity: 1, heat_capacity: 2000, emissivity: 0.9, \
                    latent_heat: 1e5, solidus: 300, liquidus: 320)";

/// The laws of temperature have no defaults that suit it, and a sponge has no default place.
fn with_parameters(name: &str) -> &str {
    match name {
        "Linear" => "Linear(reference_temperature: 400, rate: 0.01)",
        "Exponential" => "Exponential(reference_temperature: 400, rate: 0.01)",
        "Walther" => "Walther(q: 4.5, y: 2)",
        "Vft" => "Vft(a: -4, b: 1000, c: 150)",
        "Sponge" => "Sponge(from: (1.2, 0, 0), to: (1.6, 0, 0))",
        _ => name,
    }
}

fn variants(criterion: &mut Criterion) {
    let flow = LazyCell::new(|| flowing(&[("materials.liquid", WARM)]));
    let law = ("viscosity_law", "materials.liquid.viscosity_law".to_owned());
    for (slot, path) in Pipeline::SLOTS.map(|slot| (slot, Pipeline::path(slot))).into_iter().chain([law]) {
        let mut group = group(criterion, slot);
        for name in registry().names(slot) {
            let set = [("materials.liquid", WARM), (&path, with_parameters(name))];
            let start = || blueprint(&set, Options::default()).take_over(&flow).unwrap();
            time(&mut group, name, 16, start, Simulation::step_seconds);
        }
    }
}

fn stages(criterion: &mut Criterion) {
    let (mut group, mut seen) = (group(criterion, "stage"), Vec::new());
    let others =
        "(pressure: Dfsph, viscosity: Implicit, boundary: DistanceField, stages: [SpeedLimit, Shifting])";
    for set in [&[][..], &[("pipeline", others)]] {
        let (scene, flow) = (|| blueprint(set, Options::default()), LazyCell::new(|| flowing(set)));
        for (index, timing) in scene().schedule().timings().into_iter().enumerate() {
            if !seen.contains(&timing.stage) {
                let start = || scene().take_over(&flow).unwrap();
                time(&mut group, &timing.stage, 16, start, |simulation| simulation.timings()[index].seconds);
                seen.push(timing.stage);
            }
        }
    }
}

/// An element is a particle.
fn surfaces(criterion: &mut Criterion) {
    let (mut group, registry) = (group(criterion, "surface"), registry());
    let flow = LazyCell::new(|| flowing(&[]));
    for name in registry.names("surface") {
        group.bench_function(name, |bencher| {
            let (state, method) = (flow.state(), Choice::parse(name).unwrap());
            let mesher = Surface::new().mesher(&registry, &method, state.physics()).unwrap();
            let positions = positions(&state);
            bencher.iter(|| mesher.surface(&positions, state.time()).unwrap());
        });
    }
}

criterion_group!(benches, whole_steps, volcano, bodies, variants, stages, surfaces);
criterion_main!(benches);

//! Whole steps, variants and single stages on the benchmark dam break. An element is one particle-step.

use std::cell::LazyCell;
use std::time::Duration;

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use lahar_core::lanes::Simd;
use lahar_scenes::scene::Pipeline;
use lahar_scenes::surface::{Surface, positions};
use lahar_scenes::{Blueprint, Choice, Document, Options, Simulation, registry};

fn blueprint(set: &[(&str, &str)], options: Options) -> Blueprint {
    let mut document = Document::parse("benchmark.ron", include_str!("../benchmark.ron")).unwrap();
    set.iter().for_each(|(path, value)| document.set(path, value).unwrap());
    Blueprint::new(&document, &registry(), options).unwrap()
}

/// Times the `part` of a step that is of interest.
///
/// Each sample starts afresh, so that all time the same stretch of the flow, and skips the first steps, in
/// which lists and walls are still being allocated.
fn time(
    group: &mut BenchmarkGroup<WallTime>,
    name: &str,
    set: &[(&str, &str)],
    options: Options,
    part: impl Fn(&Simulation) -> f64,
) {
    group
        .sample_size(10)
        .sampling_mode(SamplingMode::Flat)
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(2));
    group.throughput(Throughput::Elements(blueprint(set, options).particles() as u64));
    group.bench_function(name, |bencher| {
        bencher.iter_custom(|steps| {
            let mut simulation = blueprint(set, options).start().unwrap();
            simulation.advance_while(|state| state.steps() < 3).unwrap();
            let before = part(&simulation);
            simulation.advance_while(|state| state.steps() < 3 + steps).unwrap();
            Duration::from_secs_f64(part(&simulation) - before)
        });
    });
}

fn whole_steps(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("step");
    for (particles, spacing, step) in [
        ("3375", "0.04", "4e-4"),
        ("27000", "0.02", "2e-4"),
        ("216000", "0.01", "1e-4"),
        ("1000000", "0.006", "6e-5"),
    ] {
        time(
            &mut group,
            particles,
            &[("spacing", spacing), ("pipeline.time_step.step", step)],
            Options::default(),
            Simulation::step_seconds,
        );
    }
    for simd in Simd::available() {
        let mut options = Options::default();
        (options.simd, options.threads) = (simd, std::num::NonZeroUsize::MIN);
        time(&mut group, &format!("one thread, {simd}"), &[], options, Simulation::step_seconds);
    }
}

/// A step of `volcano` as its vent closes, with its smoke and without, beside one of the benchmark.
fn volcano(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("volcano");
    time(&mut group, "the benchmark", &[], Options::default(), Simulation::step_seconds);
    let mut document = Document::open("volcano").unwrap();
    let smoking = Blueprint::new(&document, &registry(), Options::default()).unwrap();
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
        group.throughput(Throughput::Elements(20_000)).bench_function(name, |bencher| {
            bencher.iter_custom(|steps| {
                let blueprint = Blueprint::new(&document, &registry(), Options::default()).unwrap();
                let mut simulation = blueprint.take_over(&height).unwrap();
                // Whole rounds of heat, however few steps are asked for.
                let (taken, first, before) =
                    (steps.max(64), simulation.state().steps(), simulation.step_seconds());
                simulation.advance_while(|state| state.steps() < first + taken).unwrap();
                Duration::from_secs_f64((simulation.step_seconds() - before) * steps as f64 / taken as f64)
            });
        });
        stages.retain(|stage| stage.name() != "Smoke");
    }
}

/// The benchmark's liquid, with what thermal stages need.
const WARM: &str = "(density: 1000, viscosity: 1, temperature: 400, conductivity: 1, heat_capacity: 2000, emissivity: 0.9, \
                    latent_heat: 1e5, solidus: 300, liquidus: 320)";

/// The laws of temperature have no defaults that suit it.
fn with_parameters(name: &str) -> &str {
    match name {
        "Linear" => "Linear(reference_temperature: 400, rate: 0.01)",
        "Exponential" => "Exponential(reference_temperature: 400, rate: 0.01)",
        "Walther" => "Walther(q: 4.5, y: 2)",
        "Vft" => "Vft(a: -4, b: 1000, c: 150)",
        _ => name,
    }
}

fn variants(criterion: &mut Criterion) {
    let law = ("viscosity_law", "materials.liquid.viscosity_law".to_owned());
    for (slot, path) in Pipeline::SLOTS.map(|slot| (slot, Pipeline::path(slot))).into_iter().chain([law]) {
        let mut group = criterion.benchmark_group(slot);
        for name in registry().names(slot) {
            let set = [("materials.liquid", WARM), (&path, with_parameters(name))];
            time(&mut group, name, &set, Options::default(), Simulation::step_seconds);
        }
    }
}

fn stages(criterion: &mut Criterion) {
    let (mut group, mut seen) = (criterion.benchmark_group("stage"), Vec::new());
    let others =
        "(pressure: Dfsph, viscosity: Implicit, boundary: DistanceField, stages: [SpeedLimit, Shifting])";
    for set in [&[][..], &[("pipeline", others)]] {
        for (index, timing) in blueprint(set, Options::default()).schedule().timings().into_iter().enumerate()
        {
            if !seen.contains(&timing.stage) {
                time(&mut group, &timing.stage, set, Options::default(), |simulation| {
                    simulation.timings()[index].seconds
                });
                seen.push(timing.stage);
            }
        }
    }
}

/// An element is a particle, in the dam break as it runs along the floor.
fn surfaces(criterion: &mut Criterion) {
    let (mut group, registry) = (criterion.benchmark_group("surface"), registry());
    // Made only if one of these benchmarks is chosen.
    let flowing = std::cell::LazyCell::new(|| {
        let mut simulation = blueprint(&[], Options::default()).start().unwrap();
        simulation.advance_to(0.3).unwrap();
        simulation
    });
    group
        .sample_size(10)
        .throughput(Throughput::Elements(blueprint(&[], Options::default()).particles() as u64));
    for name in registry.names("surface") {
        group.bench_function(name, |bencher| {
            let (state, method) = (flowing.state(), Choice::parse(name).unwrap());
            let mesher = Surface::new().mesher(&registry, &method, state.physics()).unwrap();
            let positions = positions(&state);
            bencher.iter(|| mesher.surface(&positions, state.time()).unwrap());
        });
    }
}

criterion_group!(benches, whole_steps, volcano, variants, stages, surfaces);
criterion_main!(benches);

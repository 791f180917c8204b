//! One stroke of the brush in a lake's bed, in two worlds of which one has 16 times the other's area.
//!
//! A stroke is all that the window's bench does for a click: the voxels, moving liquid aside, the walls' particles and
//! the forces, and the meshes. It is undone again outside the timing.

use std::hint::black_box;
use std::time::{Duration, Instant};

use criterion::{Criterion, criterion_group, criterion_main};
use lahar_core::geometry::VoxelGround;
use lahar_scenes::scene::Edit;
use lahar_scenes::stages::shapes::Sphere;
use lahar_scenes::{Blueprint, Document, Options, Simulation, registry};

/// The same hills and the same lake of 2,400 particles, in a world that is `width` metres square.
fn world(width: f64) -> Simulation {
    let scene = format!(
        "Scene(
            spacing: 0.5,
            duration: 1,
            domain: (min: (0, 0, 0), max: ({width}, 16, {width})),
            solids: [(
                shape: Hills(size: ({width}, 8, {width}), wavelength: 24),
                diggable: (sculpt: [(dig: Box(min: (10, 1, 10), max: (20, 16, 20)))]),
            )],
            fluids: [(shape: Box(min: (10, 1, 10), max: (20, 4, 20)))],
        )"
    );
    let mut options = Options::default();
    options.threads = std::num::NonZeroUsize::MIN;
    Blueprint::new(&Document::parse("world", &scene).unwrap(), &registry(), options).unwrap().start().unwrap()
}

fn mesh(simulation: &Simulation) {
    black_box(simulation.state().physics().solids[0].shape.voxels().map(VoxelGround::meshes));
}

fn strokes(criterion: &mut Criterion) {
    let brush = || Sphere::new([20.0, 2.0, 15.0], 2.0);
    for (name, edit) in
        [("dig", Edit::new().dig(Some(brush().into()))), ("add", Edit::new().add(Some(brush().into())))]
    {
        let mut group = criterion.benchmark_group(name);
        group
            .sample_size(20)
            .warm_up_time(Duration::from_millis(500))
            .measurement_time(Duration::from_secs(3));
        for width in [48.0, 192.0] {
            let mut simulation = world(width);
            mesh(&simulation);
            let start = simulation.state().read(lahar_core::fields::POSITION).iter().collect::<Vec<_>>();
            let new_particles = Vec::from_iter(
                start.into_iter().map(|at| lahar_core::engine::NewParticle::new(at, Default::default(), 0)),
            );
            let mut stroke = |_| {
                let started = Instant::now();
                simulation.edit(edit.clone()).unwrap();
                mesh(&simulation);
                let elapsed = started.elapsed();
                // With the liquid back in its place, so that each stroke has as much to move.
                simulation.edit(Edit::new().undo(true)).unwrap();
                simulation.remove_fluid(|_, _| true).unwrap();
                simulation.add_fluid(&new_particles).unwrap();
                elapsed
            };
            group.bench_function(format!("{width} m square"), |bencher| {
                bencher.iter_custom(|count| (0..count).map(&mut stroke).sum());
            });
        }
    }
}

criterion_group!(benches, strokes);
criterion_main!(benches);

//! Property tests that every registered variant must pass, on seeded random particles.

use lahar_core::engine::Engine;
use lahar_core::lanes::Simd;
use lahar_core::prelude::*;
use lahar_core::registry::Slot;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::test_scene::{SPACING, TestScene, assert_near, by_id};
use crate::{Located, registry};

/// Every registered variant of a slot, built with these `fields` in RON.
fn all_variants<R: ?Sized + 'static>(slot: Slot<R>, fields: &str) -> Vec<Located<R>> {
    let registry = registry();
    let build = |name| Located::new(name, Vec::new(), registry.parser(&slot, name).unwrap()(fields).unwrap());
    registry.names(slot.name).into_iter().map(build).collect()
}

fn dimensions() -> impl Strategy<Value = Dimensions> {
    prop_oneof![Just(Dimensions::Two), Just(Dimensions::Three)]
}

fn points_in_unit_cube(count: std::ops::Range<usize>) -> impl Strategy<Value = Vec<DVec3>> {
    prop::collection::vec(prop::array::uniform3(0.0..1.0).prop_map(DVec3::from), count)
}

/// An empty test scene whose domain begins at the origin, and the domain's size, m.
fn empty_box(dimensions: Dimensions, size: [f64; 3], periodic: [bool; 3]) -> (TestScene, DVec3) {
    let (mut scene, size) = (TestScene::new(dimensions), DVec3::from(size) * dimensions.mask());
    scene.physics.domain.bounds = Bounds { min: DVec3::ZERO, max: size };
    scene.physics.domain.periodic = dimensions.axes().filter(|axis| periodic[axis.index()]).collect();
    (scene, size)
}

/// Counts each particle's neighbours and adds up their tags.
struct CountNeighbours;

const TAG: Field<f32> = Field::new("tag", "");
const COUNT: Field<f32> = Field::new("count", "");
const TAG_SUM: Field<f32> = Field::new("tags", "");

inputs! {
    struct Tagged { tag: f32 = TAG }
}

impl PairLaw for CountNeighbours {
    type Inputs<L: Lanes> = Tagged<L>;
    type Sum<L: Lanes> = (L, L);
    const USES: Uses = Uses::ITSELF;

    #[inline(always)]
    fn term<L: Lanes>(&self, _: Pair<L>, _: Tagged<L>, j: Tagged<L>) -> (L, L) {
        (j.tag.splat(1.0), j.tag)
    }
}

fn tag(new_particle: &NewParticle) -> f32 {
    (new_particle.position.element_sum().to_bits() % 1009) as f32
}

/// An engine that moves each particle by its velocity, taken as metres per step, and then counts the neighbours.
fn counting_engine(scene: &TestScene, search: &Located<dyn Variant>, simd: Simd, has_skin: bool) -> Engine {
    let kernel = scene.pipeline.kernel.variant.build(SPACING, scene.physics.dimensions()).unwrap();
    let (mut setup, domain) = (Setup::new(scene.physics.clone(), kernel), scene.physics.domain.clone());
    search.variant.install(&mut setup).unwrap();
    setup.initialise(TAG, tag);
    setup.add(PairSum::new("census", CountNeighbours).produces(COUNT).produces(TAG_SUM));
    let access = Access::new().reads(POSITION.at(Version::START)).reads(VELOCITY).produces(POSITION);
    setup.add(Task::new("move", access, move |step| {
        let velocity = &*step.read(VELOCITY);
        parallel::update(step.write(POSITION).rows(), |i, x| {
            *x = domain.wrapped(*x + velocity.get(i).as_dvec3())
        });
    }));
    setup.expect_step(if has_skin { 1e-9 } else { 1e9 });
    let mut engine = setup.finish(simd).unwrap().engine;
    engine.add_particles(&scene.particles);
    engine.start().unwrap();
    engine
}

fn counts_and_tag_sums(engine: &Engine) -> Vec<(f32, f32)> {
    by_id(engine, COUNT).into_iter().zip(by_id(engine, TAG_SUM)).collect()
}

/// Checks the counts against a direct computation in `f64` that does not use the engine. A pair within rounding error
/// of the support radius may count or not.
fn assert_counts_are_right(engine: &Engine) {
    let (points, tags, state) = (by_id(engine, POSITION), by_id(engine, TAG), engine.state());
    let within = |point: DVec3, radius: f64| {
        let is_near = |&j: &usize| state.physics().domain.nearest_image(point - points[j]).length() < radius;
        (0..points.len()).filter(is_near).fold((0.0, 0.0), |(count, sum), j| (count + 1.0, sum + tags[j]))
    };
    for (&point, (count, sum)) in points.iter().zip(counts_and_tag_sums(engine)) {
        let (lower, upper) = (within(point, 0.2 - 1e-5), within(point, 0.2 + 1e-5));
        assert!((lower.0..=upper.0).contains(&count) && (lower.1..=upper.1).contains(&sum));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: RngSeed::Fixed(2), ..Default::default() })]

    #[test]
    fn every_search_finds_exactly_the_particles_within_the_support_radius(
        dimensions in dimensions(),
        points in points_in_unit_cube(1..600),
        // From two support radii, which is the shortest period allowed, to a sparse domain.
        size in prop::array::uniform3(prop_oneof![Just(0.4), 0.4..1.0, 1.0..30.0]),
        periodic in prop::array::uniform3(any::<bool>()),
        // A power above one piles the particles up in a corner.
        clustering in 1..4_i32,
    ) {
        let (mut scene, size) = empty_box(dimensions, size, periodic);
        let particle = |point: &DVec3| NewParticle::new(point.map(|x| x.powi(clustering)) * size, DVec3::ZERO, 0);
        scene.particles = points.iter().map(particle).collect();

        let reference = counting_engine(&scene, &Located::of(crate::neighbours::BruteForce::new()), Simd::SCALAR, false);
        assert_counts_are_right(&reference);
        for search in all_variants(slots::NEIGHBOURS, "()") {
            for simd in Simd::available() {
                let found = counts_and_tag_sums(&counting_engine(&scene, &search, simd, false));
                prop_assert!(found == counts_and_tag_sums(&reference), "{} differs on {}", search.name, simd);
            }
        }
    }

    #[test]
    fn lists_that_are_reused_for_several_steps_miss_no_neighbour(
        dimensions in dimensions(),
        points in points_in_unit_cube(200..300),
        size in prop::array::uniform3(prop_oneof![Just(0.4), 0.4..1.2]),
        periodic in prop::array::uniform3(any::<bool>()),
        // The relative displacement in one step, from a tenth of the Verlet skin to more than all of it.
        displacement in 0.0008..0.01,
    ) {
        let (mut scene, size) = empty_box(dimensions, size, periodic);
        // Half of the particles move one way and half the opposite way, which is the worst case for the skin.
        let direction = ((points[0] - 0.5) * dimensions.mask()).normalize();
        let velocity = |point: &DVec3| displacement * (point.z - 0.5).signum() * 0.5 * direction;
        scene.particles = points.iter().map(|point| NewParticle::new(point * size, velocity(point), 0)).collect();
        let searches = all_variants(slots::NEIGHBOURS, "()");
        let mut engines =
            Vec::from_iter(searches.iter().map(|search| counting_engine(&scene, search, Simd::widest(), true)));
        for _ in 0..14 {
            engines.iter_mut().for_each(|engine| engine.step().unwrap());
            assert_counts_are_right(&engines[0]);
            prop_assert!(engines.iter().all(|engine| counts_and_tag_sums(engine) == counts_and_tag_sums(&engines[0])));
        }
    }

    #[test]
    fn every_kernel_is_normalised(
        dimensions in dimensions(),
        extra_support in 0.0..2.0_f64,
        spacing in 1e-3..10.0_f64,
    ) {
        for (index, default) in all_variants(slots::KERNEL, "()").into_iter().enumerate() {
            // Below its default support, a kernel is too narrow for the lattice sum to approximate its integral.
            let support = default.variant.build(spacing, dimensions).unwrap().support() + extra_support;
            let variant = all_variants(slots::KERNEL, &format!("(support: {support})")).swap_remove(index);
            let kernel = variant.variant.build(spacing, dimensions).unwrap();
            // The lattice sums are exact for a constant, for the gradient of x and for the Laplacian of x².
            let sum = |term: &dyn Fn(DVec3) -> f64| kernel.lattice().map(term).sum::<f64>();
            assert_near(sum(&|x| kernel.value(x.length())), 1.0, 1e-5);
            assert_near(sum(&|x| -x.x * x.x * kernel.gradient_factor(x.length())), 1.0, 1e-5);
            assert_near(sum(&|x| -2.0 * x.x * x.x * kernel.laplacian_weight(x.length())), 2.0, 2e-5);
            // The integral is one too, to within the error of a lattice sum.
            let shell =
                |r: f64| if dimensions == Dimensions::Two { 2.0 * r } else { 4.0 * r * r } * std::f64::consts::PI;
            let width = kernel.support_radius() / 1000.0;
            let radii = (0..1000).map(|i| (f64::from(i) + 0.5) * width);
            let integral: f64 = radii.map(|r| kernel.value(r) * shell(r) * width).sum();
            assert_near(integral / dimensions.volume(DVec3::splat(spacing)), 1.0, 0.02);
        }
    }

    #[test]
    fn every_pressure_and_viscosity_conserves_momentum(
        dimensions in dimensions(),
        noise in points_in_unit_cube(250..251),
    ) {
        let mut scene = TestScene::block(dimensions, 5, |_| DVec3::ZERO);
        // Two materials, compressed and randomly perturbed.
        scene.physics.speed_scale = 10.0;
        scene.physics.materials.push(lahar_core::engine::Material::new("heavy", 2500.0, 40.0));
        for (new_particle, noise) in scene.particles.iter_mut().zip(noise.chunks(2)) {
            new_particle.position = 0.99 * new_particle.position + 0.005 * noise[0] * dimensions.mask();
            (new_particle.velocity, new_particle.material) = ((noise[1] - 0.5) * dimensions.mask(), usize::from(noise[0].x > 0.5));
        }
        let check = |scene: &TestScene| {
            let engine = scene.start();
            let particles = by_id(&engine, ACCELERATION).into_iter().zip(by_id(&engine, REST_DENSITY));
            let forces = particles.map(|(a, density)| a.as_dvec3() * f64::from(density));
            let (net, gross) =
                forces.fold((DVec3::ZERO, 0.0), |(net, gross), force| (net + force, gross + force.length()));
            let names = (&scene.pipeline.pressure.name, &scene.pipeline.viscosity.name);
            assert!(gross > 0.0 && net.length() < 1e-5 * gross, "{names:?}: {net} of {gross}");
        };
        for pressure in all_variants(slots::PRESSURE, "()") {
            scene.pipeline.pressure = pressure;
            for viscosity in all_variants(slots::VISCOSITY, "()") {
                scene.pipeline.viscosity = viscosity;
                check(&scene);
            }
        }
    }
}

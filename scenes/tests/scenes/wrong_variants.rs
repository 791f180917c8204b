//! The validation cases can fail: each of these variants is subtly wrong, and must be caught.

use std::path::Path;
use std::sync::Arc;

use lahar_core::geometry::TriangleMesh;
use lahar_core::prelude::*;
use lahar_core::registry::{KernelVariant, Surfaces};
use lahar_core::surface::{Grid, Points, SurfaceMethod};
use lahar_scenes::Choice;
use lahar_scenes::stages::{boundary, integrator, kernel, surface, viscosity};
use lahar_scenes::validation::{CASES, Tier};

use super::*;

parameters! {
    /// Morris's viscosity, with the material's viscosity multiplied by a factor.
    struct Scaled { factor: f64 }
}

impl Variant for Scaled {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        let (physics, factor) = (setup.physics(), self.factor);
        setup.initialise(VISCOSITY, move |new_particle| {
            (factor * physics.materials[new_particle.material].viscosity) as f32
        });
        viscosity::Morris::new().install(setup)
    }
}

parameters! {
    /// Morris's viscosity as a bare sum, which forgets the walls that have no particles.
    struct Forgetful {}
}

impl PairLaw for Forgetful {
    type Inputs<L: Lanes> = viscosity::Particle<L>;
    type Sum<L: Lanes> = Vector<L>;
    const USES: Uses = Uses::GRADIENT;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: Self::Inputs<L>, j: Self::Inputs<L>) -> Vector<L> {
        (i.velocity - j.velocity) * (j.volume * i.viscosity * 2.0 * pair.laplacian_weight() / i.density)
    }
}

impl Variant for Forgetful {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        let limit = 0.1 * setup.physics().spacing.powi(2) / setup.max_kinematic_viscosity();
        let sum = PairSum::new("friction", Self {}).over(setup.neighbour_sets()).adds_to(ACCELERATION);
        setup.add(sum.limits_step(limit, "viscosity"));
        Ok(())
    }
}

parameters! {
    /// The cubic spline, with its values multiplied by a factor.
    struct Misnormalised { factor: f64 }
}

impl KernelVariant for Misnormalised {
    fn build(&self, spacing: f64, dimensions: Dimensions) -> Result<Kernel, Problem> {
        // The same support radius, normalised for a lattice whose cells are larger by the factor.
        let stretch = self.factor.powf(1.0 / dimensions.count() as f64);
        Ok(Kernel::new(kernel::CubicSpline::new().support(2.0 / stretch), spacing * stretch, dimensions))
    }
}

parameters! {
    /// Euler's method, claiming a given order of accuracy.
    struct Boastful { order: u32 }
}

impl Variant for Boastful {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        setup.claim_order(self.order);
        integrator::Euler::new().install(setup)
    }
}

parameters! {
    /// Wall particles, moved up by some spacings.
    struct Misplaced { spacings: f64 }
}

impl Boundary for Misplaced {
    fn install(&self, surfaces: &Surfaces, setup: &mut Setup) -> Result<Arc<dyn Walls>, Problem> {
        let walls = boundary::StaticParticles::new().install(surfaces, setup)?;
        let local = LOCAL_POSITION.of(walls.particles().unwrap());
        let shift = (self.spacings * setup.physics().spacing) as f32 * Vec3::Y;
        setup.add(Task::new("misplace", Access::new().amends(local), move |step| {
            parallel::update(step.write(local).rows(), |_, position| *position += shift);
        }));
        Ok(walls)
    }
}

parameters! {
    /// The colour field's surface, moved out by a number of spacings and with a number of triangles removed.
    struct Marred { spacings: f64 = 0.0, missing: usize = 0 }
}

impl SurfaceMethod for Marred {
    fn reach(&self) -> Result<f64, Problem> {
        surface::ColourField::new().reach()
    }

    fn surface(&self, particles: &Points, grid: &Grid) -> Result<TriangleMesh, Problem> {
        let mut mesh = surface::ColourField::new().surface(particles, grid)?;
        mesh.positions
            .iter_mut()
            .zip(&mesh.normals)
            .for_each(|(at, out)| *at += self.spacings * out.as_dvec3());
        mesh.triangles.truncate(mesh.triangles.len() - self.missing);
        Ok(mesh)
    }
}

fn passes(case: &str, slot: &str, variant: &str) -> bool {
    let mut registry = registry();
    registry.add::<Scaled>(slots::VISCOSITY).add::<Misnormalised>(slots::KERNEL);
    registry.add::<Boastful>(slots::INTEGRATOR).add::<Misplaced>(slots::BOUNDARY);
    registry.add::<Marred>(slots::SURFACE).add::<Forgetful>(slots::VISCOSITY);
    let case = CASES.iter().find(|other| other.name == case).unwrap();
    assert!(case.slots.contains(&slot));
    let trial = case.trial(slot, &Choice::parse(variant).unwrap(), false).unwrap();
    trial.run(&registry, options(), Path::new(""), &|| true).unwrap().iter().all(|finding| finding.passed())
}

#[test]
fn a_subtly_wrong_variant_fails_where_its_right_twin_passes() {
    for (case, slot, right, wrong) in [
        ("poiseuille", "viscosity", "Scaled(factor: 1)", "Scaled(factor: 1.2)"),
        ("poiseuille_smooth", "viscosity", "Scaled(factor: 1)", "Forgetful"),
        ("shear_wave", "viscosity", "Scaled(factor: 1)", "Scaled(factor: 0.8)"),
        ("hydrostatic", "kernel", "Misnormalised(factor: 1)", "Misnormalised(factor: 1.05)"),
        ("hydrostatic", "kernel", "Misnormalised(factor: 1)", "Misnormalised(factor: 0.95)"),
        ("ringing_pair", "integrator", "Boastful(order: 1)", "Boastful(order: 2)"),
        ("free_fall", "integrator", "Boastful(order: 1)", "Boastful(order: 2)"),
        ("hydrostatic", "boundary", "Misplaced(spacings: 0)", "Misplaced(spacings: 0.5)"),
        ("surface_sphere", "surface", "Marred", "Marred(spacings: 0.25)"),
        ("surface_slab", "surface", "Marred", "Marred(missing: 1)"),
        ("couette", "boundary", "Misplaced(spacings: 0)", "Misplaced(spacings: 0.5)"),
    ] {
        assert!(passes(case, slot, right), "{right} fails {case}");
        assert!(!passes(case, slot, wrong), "{wrong} passes {case}");
    }
}

#[test]
fn every_variant_of_the_pipeline_has_a_case_that_is_tighter_than_the_dam_break() {
    let registry = registry();
    let trials = CASES
        .iter()
        .filter(|case| case.tier != Tier::NeedsData && case.name != "martin_moyce")
        .flat_map(|case| case.trials(&registry, false).unwrap());
    let tested: Vec<_> =
        trials.filter(|trial| trial.unsuited.is_none()).flat_map(|trial| trial.variants).collect();
    let is_method = |slot: &str| {
        lahar_scenes::scene::Pipeline::SLOTS.contains(&slot)
            || [slots::SCHEME.name, slots::VISCOSITY_LAW.name, slots::SURFACE.name].contains(&slot)
    };
    for entry in registry.entries().iter().filter(|entry| is_method(entry.slot)) {
        let has_case =
            tested.iter().any(|(slot, variant)| slot == entry.slot && variant.name() == entry.name);
        assert!(has_case, "no case exercises the {} variant {}", entry.slot, entry.name);
    }
}

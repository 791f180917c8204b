//! One variant for each slot, and the order in which they are installed.

use std::collections::BTreeSet;

use lahar_core::engine::Plan;
use lahar_core::lanes::Simd;
use lahar_core::prelude::*;
use lahar_core::registry::{Holds, KernelVariant, Parameters, Surfaces};

use crate::features::{self, Moment};
use crate::{
    boundary, density, integrator, kernel, neighbours, pressure, time_step, viscosity, viscosity_law,
};

/// A variant with its name and its path in the scene, which messages refer to.
#[non_exhaustive]
pub struct Located<R: ?Sized> {
    /// Its name.
    pub name: String,
    /// Its path in the scene, such as `pipeline`, `pressure`.
    pub path: Vec<String>,
    /// The variant itself.
    pub variant: Box<R>,
}

impl<R: ?Sized> Located<R> {
    /// A variant of this name at this path.
    pub fn new(name: impl Into<String>, path: Vec<String>, variant: Box<R>) -> Self {
        Self { name: name.into(), path, variant }
    }

    /// A variant that was made in code, and so has no path.
    pub fn of<V: Parameters>(variant: V) -> Self
    where
        R: Holds<V>,
    {
        Self::new(V::NAME, Vec::new(), R::hold(variant))
    }
}

/// A boundary that some solids have in place of the pipeline's.
pub struct SolidBoundary {
    /// The boundary.
    pub boundary: Located<dyn Boundary>,
    /// The solids, as indices into [`Physics::solids`].
    pub solids: Vec<usize>,
}

/// The methods of a run. The default is what a scene gets when it names none.
#[non_exhaustive]
pub struct Pipeline {
    /// How neighbours are found.
    pub neighbours: Located<dyn Variant>,
    /// The smoothing kernel.
    pub kernel: Located<dyn KernelVariant>,
    /// How density is found.
    pub density: Located<dyn Variant>,
    /// The pressure solver.
    pub pressure: Located<dyn Variant>,
    /// The viscous force.
    pub viscosity: Located<dyn Variant>,
    /// The walls' treatment.
    pub boundary: Located<dyn Boundary>,
    /// The solids that have a boundary of their own.
    pub solid_boundaries: Vec<SolidBoundary>,
    /// Each material's viscosity law, if it has one, in the order of [`Physics::materials`].
    pub viscosity_laws: Vec<Option<Located<dyn ViscosityLaw>>>,
    /// In the same order, the laws that apply if the scene has temperatures and the material has no law above.
    pub thermal_laws: Vec<Option<Located<dyn ViscosityLaw>>>,
    /// How particles are advanced.
    pub integrator: Located<dyn Variant>,
    /// How long steps are.
    pub time_step: Located<dyn Variant>,
    /// Further stages, in any order.
    pub stages: Vec<Located<dyn Variant>>,
}

impl Default for Pipeline {
    fn default() -> Self {
        Self {
            neighbours: Located::of(neighbours::SortedGrid::new()),
            kernel: Located::of(kernel::CubicSpline::new()),
            density: Located::of(density::Summation::new()),
            pressure: Located::of(pressure::Tait::new()),
            viscosity: Located::of(viscosity::Damped::new()),
            boundary: Located::of(boundary::StaticParticles::new()),
            solid_boundaries: Vec::new(),
            viscosity_laws: Vec::new(),
            thermal_laws: Vec::new(),
            integrator: Located::of(integrator::Leapfrog::new()),
            time_step: Located::of(time_step::Cfl::new()),
            stages: Vec::new(),
        }
    }
}

impl Pipeline {
    /// Installs every variant, and orders their stages.
    ///
    /// The order of installation is not the order of running. It decides which declarations a variant can read
    /// (walls, the speed of sound, step limits), and it orders stages that add to or amend the same field.
    ///
    /// # Errors
    ///
    /// If a variant refuses its parameters or the scene, or the graph cannot be ordered.
    pub fn plan(&self, physics: Physics, simd: Simd) -> Result<Plan, Problem> {
        let kernel = self.kernel.variant.build(physics.spacing, physics.dimensions());
        let mut setup = Setup::new(physics, kernel.map_err(|problem| problem.within(&self.kernel.path))?);
        let mut stages: Vec<_> = self.stages.iter().collect();
        stages.sort_by_key(|stage| &stage.name);
        let is_repeated = |pair: &&[&Located<dyn Variant>]| {
            pair[0].name == pair[1].name && !pair[0].variant.is_repeatable()
        };
        if let Some([_, second]) = stages.windows(2).find(is_repeated) {
            let problem = Problem::new(format!("`{}` is listed twice", second.name)).help("remove one");
            return Err(problem.within(&second.path));
        }
        let up_to_pressure = [&self.neighbours, &self.pressure];
        let other_forces = [&[&self.density, &self.viscosity], &stages[..]].concat();
        let timing = [&self.integrator, &self.time_step];
        for located in up_to_pressure.iter().chain(&other_forces).chain(&timing) {
            located.variant.prepare(&mut setup);
        }

        features::install(Moment::BeforeBoundaries, &mut setup)?;
        self.install_boundaries(&mut setup)?;
        features::install(Moment::BeforeForces, &mut setup)?;
        viscosity_law::install(&self.viscosity_laws, &self.thermal_laws, &mut setup)?;
        install_all(&up_to_pressure, &mut setup)?;
        // An equation of state that was written for version 0.1 declares its speed of sound as a signal speed.
        if setup.sound_speed().is_none() && setup.signal_speed() > 0.0 {
            setup.declare_sound_speed(setup.signal_speed());
        }
        install_all(&other_forces, &mut setup)?;
        features::install(Moment::AfterForces, &mut setup)?;
        install_all(&timing, &mut setup)?;
        setup.finish(simd)
    }

    /// The greatest speed, m/s, to which the forces of any one further stage can bring the liquid.
    pub fn driven_speed(&self, physics: &Physics) -> f64 {
        self.stages.iter().map(|stage| stage.variant.driven_speed(physics)).fold(0.0, f64::max)
    }

    fn install_boundaries(&self, setup: &mut Setup) -> Result<(), Problem> {
        let for_solids = Located::<dyn Boundary>::of(boundary::StaticParticles::new());
        let physics = setup.physics();
        let (mut main, mut rest) = (Surfaces::default(), Surfaces::default());
        main.domain = physics.domain.walls().next().is_some();
        let with_own = BTreeSet::from_iter(self.solid_boundaries.iter().flat_map(|own| &own.solids));
        for solid in (0..physics.solids.len()).filter(|solid| !with_own.contains(solid)) {
            let is_main =
                self.boundary.variant.handles_solids() || physics.solids[solid].motion.body().is_some();
            (if is_main { &mut main } else { &mut rest }).solids.push(solid);
        }

        let mut all = Vec::new();
        for SolidBoundary { boundary, solids } in &self.solid_boundaries {
            if !boundary.variant.handles_solids() {
                let problem = Problem::new(format!("`{}` acts only on the domain's faces", boundary.name));
                return Err(problem
                    .help("give this solid another boundary, or none of its own")
                    .within(&boundary.path));
            }
            let mut surfaces = Surfaces::default();
            surfaces.solids.clone_from(solids);
            all.push((boundary, surfaces));
        }
        all.extend([(&for_solids, rest), (&self.boundary, main)]);

        // Free bodies come first, so that the guard of a fixed wall has the last word on a particle between the two.
        let mut free = Vec::new();
        for (located, surfaces) in &mut all {
            let mut bodies = Surfaces::default();
            bodies.solids.extend(
                surfaces.solids.extract_if(.., |&mut solid| physics.solids[solid].motion.body().is_some()),
            );
            if !bodies.solids.is_empty() && !located.variant.handles_bodies() {
                let problem = Problem::new(format!("`{}` cannot carry a free body", located.name));
                let help = "use `StaticParticles`, `DistanceField` or `DynamicParticles`, here or as that solid's own `boundary`";
                return Err(problem.help(help).within(&located.path));
            }
            free.push((*located, bodies));
        }
        for (located, surfaces) in free.into_iter().chain(all) {
            if surfaces.domain || !surfaces.solids.is_empty() {
                let install = |setup: &mut Setup| located.variant.install(&surfaces, setup);
                let walls = setup.on_behalf_of(&located.name, &located.path, install)?;
                setup.add_walls(walls);
            }
        }
        Ok(())
    }
}

fn install_all(variants: &[&Located<dyn Variant>], setup: &mut Setup) -> Result<(), Problem> {
    variants.iter().try_for_each(|located| {
        setup.on_behalf_of(&located.name, &located.path, |setup| located.variant.install(setup))
    })
}

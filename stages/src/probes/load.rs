//! The force and the torque of the liquid on a solid or on the domain's walls, as the boundary reports them.
//!
//! The force is the momentum that the solid takes from the liquid per second, through pressure, viscosity, numerical
//! damping and the guard.

use lahar_core::prelude::*;
use lahar_core::problem::rounded;

use super::solid::{centre_of_mass, check_turning_axis};

/// The name that stands for the domain's walls, unless a solid has it.
const DOMAIN: &str = "domain";

/// The index of the solid with this name, or `None` for the domain's walls.
fn find(name: &str, physics: &Physics) -> Result<Option<usize>, Problem> {
    let problem = match physics.solid_called(name) {
        Ok(index) if physics.solids[index].is_meltable => {
            Problem::new("a meltable solid is made of particles, and no force on it is measured")
                .help("remove `meltable`, or the probe")
        }
        Ok(index) => return Ok(Some(index)),
        Err(_) if name == DOMAIN => return Ok(None),
        Err(unknown) => unknown,
    };
    Err(problem.at("solid"))
}

/// Checks that the boundary reports the whole load.
fn check_reported(solid: Option<usize>, state: &State) -> Result<(), Problem> {
    let problem = || Problem::new("no boundary reports the load on these walls");
    let help = "they need `StaticParticles`, `DistanceField`, `DynamicParticles` or `Ghost`";
    state.load_on(solid, DVec3::ZERO).map(drop).ok_or_else(|| problem().help(help).at("solid"))
}

/// A warning if a solid is too small for its load to be accurate. A free body has such a warning of its own.
fn too_small(name: &str, physics: &Physics) -> Vec<Problem> {
    /// The buoyancy of a ball is within 6% from this many spacings across. At four or five it can be a third too low.
    const MIN_WIDTH: f64 = 6.0;
    let solid = physics.solid_called(name).ok().map(|index| &physics.solids[index]);
    let Some(solid) = solid.filter(|solid| solid.motion.body().is_none()) else { return Vec::new() };
    let size = solid.shape.bounds().size();
    let width = physics.dimensions().axes().map(|axis| size[axis.index()]).fold(0.0, f64::max);
    Vec::from_iter((width < 0.999 * MIN_WIDTH * physics.spacing).then(|| {
        let across = rounded(width / physics.spacing);
        Problem::new(format!("this solid is only {across} spacings across, so its force can be a third off"))
            .help(format!("use a `spacing` of {} or less", rounded(width / MIN_WIDTH)))
    }))
}

parameters! {
    /// One component of the liquid's force on a solid, N.
    pub struct Force {
        /// The solid's name, or "domain" for the domain's walls.
        solid: String,
        /// The component.
        axis: Axis = Axis::X,
    }
}

impl Probe for Force {
    fn unit(&self) -> &'static str {
        "N"
    }

    fn check(&self, physics: &Physics) -> Result<(), Problem> {
        physics.dimensions().axis("axis", self.axis)?;
        find(&self.solid, physics).map(drop)
    }

    fn check_fields(&self, state: &State) -> Result<(), Problem> {
        if self.measures_domain(state.physics()) { check_reported(None, state) } else { Ok(()) }
    }

    fn measures_domain(&self, physics: &Physics) -> bool {
        matches!(find(&self.solid, physics), Ok(None))
    }

    fn warnings(&self, physics: &Physics) -> Vec<Problem> {
        too_small(&self.solid, physics)
    }

    fn measure(&self, state: &State) -> f64 {
        let force = match find(&self.solid, state.physics()) {
            Ok(Some(solid)) => state.force_on(solid),
            Ok(None) => state.load_on(None, DVec3::ZERO).unwrap_or_default().linear,
            Err(_) => DVec3::ZERO,
        };
        force[self.axis.index()]
    }
}

parameters! {
    /// One component of the liquid's torque on a solid, N m. Anticlockwise is positive.
    pub struct Torque {
        /// The solid's name, or "domain" for the domain's walls.
        solid: String,
        /// The component. In two dimensions it is Z.
        axis: Axis = Axis::Z,
        /// The point of the scene about which it is taken, m. By default the solid's centre of mass as it moves, or the
        /// middle of the domain.
        about: Option<Point> = None,
    }
}

impl Probe for Torque {
    fn unit(&self) -> &'static str {
        "N m"
    }

    fn check(&self, physics: &Physics) -> Result<(), Problem> {
        check_turning_axis(self.axis, physics)?;
        self.about.map(|about| physics.dimensions().vector("about", about)).transpose()?;
        find(&self.solid, physics).map(drop)
    }

    fn check_fields(&self, state: &State) -> Result<(), Problem> {
        check_reported(find(&self.solid, state.physics())?, state)
    }

    fn measures_domain(&self, physics: &Physics) -> bool {
        matches!(find(&self.solid, physics), Ok(None))
    }

    fn warnings(&self, physics: &Physics) -> Vec<Problem> {
        too_small(&self.solid, physics)
    }

    fn measure(&self, state: &State) -> f64 {
        let (Ok(solid), domain) = (find(&self.solid, state.physics()), &state.physics().domain) else {
            return 0.0;
        };
        let centre = || match solid {
            Some(solid) => centre_of_mass(solid, state),
            None => domain.motion.pose(state.time()).transform_point3(domain.bounds.centre()),
        };
        state.load_on(solid, self.about.map_or_else(centre, Point::value)).unwrap_or_default().angular
            [self.axis.index()]
    }
}

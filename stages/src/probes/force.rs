//! The force of the liquid on a solid, as its boundary reports it.
//!
//! The force is the momentum that the solid takes from the liquid per second, through pressure, viscosity, numerical
//! damping and the guard.

use lahar_core::prelude::*;
use lahar_core::problem::{rounded, suggest};

parameters! {
    /// One component of the liquid's force on a solid, N.
    pub struct Force {
        /// The solid's name.
        solid: String,
        /// The component.
        axis: Axis = Axis::X,
    }
}

impl Force {
    fn index(&self, physics: &Physics) -> Option<usize> {
        physics.solids.iter().position(|solid| solid.name.as_ref() == Some(&self.solid))
    }
}

impl Probe for Force {
    fn unit(&self) -> &'static str {
        "N"
    }

    fn check(&self, physics: &Physics) -> Result<(), Problem> {
        physics.dimensions().axis("axis", self.axis)?;
        let names: Vec<_> = physics.solids.iter().filter_map(|solid| solid.name.as_deref()).collect();
        let help = if names.is_empty() {
            "give a solid that `name`".to_owned()
        } else {
            suggest(&self.solid, &names)
        };
        let problem = match self.index(physics) {
            None => Problem::new(format!("no solid is called {:?}", self.solid)).help(help),
            Some(index) if physics.solids[index].is_meltable => {
                Problem::new("a meltable solid is made of particles, and no force on it is measured")
                    .help("remove `meltable`, or the probe")
            }
            Some(_) => return Ok(()),
        };
        Err(problem.at("solid"))
    }

    fn warnings(&self, physics: &Physics) -> Vec<Problem> {
        /// The buoyancy of a ball is within 6% from this many spacings across. At four or five it can be a third too low.
        const MIN_WIDTH: f64 = 6.0;
        let Some(index) = self.index(physics) else { return Vec::new() };
        let size = physics.solids[index].shape.bounds().size();
        let width = physics.dimensions().axes().map(|axis| size[axis.index()]).fold(0.0, f64::max);
        Vec::from_iter((width < 0.999 * MIN_WIDTH * physics.spacing).then(|| {
            let across = rounded(width / physics.spacing);
            Problem::new(format!(
                "this solid is only {across} spacings across, so its force can be a third off"
            ))
            .help(format!("use a `spacing` of {} or less", rounded(width / MIN_WIDTH)))
        }))
    }

    fn measure(&self, state: &State) -> f64 {
        self.index(state.physics()).map_or(0.0, |solid| state.force_on(solid)[self.axis.index()])
    }
}

//! Probes for the size of the liquid about its centre of mass.

use lahar_core::prelude::*;

use super::extent::furthest_edge;
use super::totals::{CentreOfMass, mass_weighted};

parameters! {
    /// The distance from the centre of mass to the liquid's furthest edge, m.
    pub struct Radius {}
}

impl Probe for Radius {
    fn unit(&self) -> &'static str {
        "m"
    }

    fn measure(&self, state: &State) -> f64 {
        let centre = DVec3::from(Axis::ALL.map(|axis| CentreOfMass::new().axis(axis).measure(state)));
        furthest_edge(state, |point| point.distance(centre)).unwrap_or(0.0)
    }
}

parameters! {
    /// The rms distance from the centre of mass along one axis, m.
    pub struct Spread {
        /// The axis.
        axis: Axis = Axis::X,
    }
}

impl Probe for Spread {
    fn unit(&self) -> &'static str {
        "m"
    }

    fn check(&self, physics: &Physics) -> Result<(), Problem> {
        physics.dimensions().axis("axis", self.axis).map(drop)
    }

    fn measure(&self, state: &State) -> f64 {
        let (centre, mass) =
            (CentreOfMass::new().axis(self.axis).measure(state), mass_weighted(state, |_, _| 1.0));
        if mass > 0.0 {
            (mass_weighted(state, |x, _| (x[self.axis.index()] - centre).powi(2)) / mass).sqrt()
        } else {
            0.0
        }
    }
}

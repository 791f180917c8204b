//! A velocity whose components are formulas in the position.

use lahar_core::prelude::*;
use lahar_core::registry::Flow;

use super::expression::Expression;

parameters! {
    /// A velocity, m/s, from formulas in x, y and z, such as "0.1 * sin(pi * x)".
    pub struct Formula {
        /// The component along x. It may use + - * / ^, pi, e, and the usual functions, with angles in radians.
        x: String = "0".to_owned(),
        /// The component along y.
        y: String = "0".to_owned(),
        /// The component along z.
        z: String = "0".to_owned(),
    }
}

impl Formula {
    fn components(&self) -> Result<[Expression; 3], Problem> {
        let parse = |text: &str, name: &str| Expression::parse(text).map_err(|problem| problem.at(name));
        Ok([parse(&self.x, "x")?, parse(&self.y, "y")?, parse(&self.z, "z")?])
    }
}

impl Flow for Formula {
    fn check(&self, dimensions: Dimensions) -> Result<(), Problem> {
        let [.., z] = self.components()?;
        if dimensions == Dimensions::Two && z.at(DVec3::new(0.37, 0.61, 0.0)) != 0.0 {
            return Err(Problem::new("a flat scene has no velocity along z").help("remove `z`").at("z"));
        }
        Ok(())
    }

    fn velocity(&self, point: DVec3) -> DVec3 {
        self.velocities(&[point])[0]
    }

    fn velocities(&self, points: &[DVec3]) -> Vec<DVec3> {
        let components = self.components().ok();
        let at = |&point: &DVec3| {
            components.as_ref().map_or(DVec3::NAN, |all| all.each_ref().map(|one| one.at(point)).into())
        };
        points.iter().map(at).collect()
    }
}

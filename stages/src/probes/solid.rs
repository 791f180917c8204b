//! Where a solid is and how it moves, whether it is a free body or has a prescribed motion, and the force in a joint.

use lahar_core::geometry::rotation_vector;
use lahar_core::glam::DQuat;
use lahar_core::prelude::*;
use lahar_core::problem::suggest;

fn check_solid(name: &str, physics: &Physics) -> Result<(), Problem> {
    physics.solid_called(name).map(drop).map_err(|problem| problem.at("solid"))
}

pub(super) fn check_turning_axis(axis: Axis, physics: &Physics) -> Result<(), Problem> {
    if physics.dimensions() == Dimensions::Two && axis != Axis::Z {
        return Err(Problem::new("in two dimensions everything turns about z")
            .help("leave `axis` out")
            .at("axis"));
    }
    Ok(())
}

/// The present position of the centre of mass of the solid with this index, m.
pub(super) fn centre_of_mass(index: usize, state: &State) -> DVec3 {
    let (physics, solid) = (state.physics(), &state.physics().solids[index]);
    let posed = || {
        solid
            .motion
            .pose(state.time())
            .transform_point3(solid.centre_of_mass(physics.dimensions(), physics.spacing))
    };
    solid.motion.body().map_or_else(posed, |body| body.state().position)
}

parameters! {
    /// One coordinate of a solid's centre of mass, m.
    pub struct SolidPosition {
        /// The solid's name.
        solid: String,
        /// The coordinate.
        axis: Axis = Axis::X,
    }
}

impl Probe for SolidPosition {
    fn unit(&self) -> &'static str {
        "m"
    }

    fn check(&self, physics: &Physics) -> Result<(), Problem> {
        physics.dimensions().axis("axis", self.axis).and(check_solid(&self.solid, physics))
    }

    fn measure(&self, state: &State) -> f64 {
        state
            .physics()
            .solid_called(&self.solid)
            .map_or(0.0, |index| centre_of_mass(index, state)[self.axis.index()])
    }
}

parameters! {
    /// One component of the velocity of a solid's centre of mass, m/s.
    pub struct SolidVelocity {
        /// The solid's name.
        solid: String,
        /// The component.
        axis: Axis = Axis::X,
    }
}

impl Probe for SolidVelocity {
    fn unit(&self) -> &'static str {
        "m/s"
    }

    fn check(&self, physics: &Physics) -> Result<(), Problem> {
        physics.dimensions().axis("axis", self.axis).and(check_solid(&self.solid, physics))
    }

    fn measure(&self, state: &State) -> f64 {
        let physics = state.physics();
        let Ok(solid) = physics.solid_called(&self.solid).map(|index| &physics.solids[index]) else {
            return 0.0;
        };
        let centre = solid.centre_of_mass(physics.dimensions(), physics.spacing);
        let prescribed = || physics.placement(&solid.motion, state.time()).velocity(centre);
        solid.motion.body().map_or_else(prescribed, |body| body.state().velocity.linear)[self.axis.index()]
    }
}

parameters! {
    /// The angle through which a solid has turned about an axis since the start, in degrees. Anticlockwise is positive,
    /// and the angle does not wrap.
    pub struct SolidAngle {
        /// The solid's name.
        solid: String,
        /// The axis. In two dimensions it is Z.
        axis: Axis = Axis::Z,
    }
}

impl Probe for SolidAngle {
    fn unit(&self) -> &'static str {
        "°"
    }

    fn check(&self, physics: &Physics) -> Result<(), Problem> {
        check_turning_axis(self.axis, physics).and(check_solid(&self.solid, physics))
    }

    fn measure(&self, state: &State) -> f64 {
        let (physics, now) = (state.physics(), state.time());
        let Ok(solid) = physics.solid_called(&self.solid).map(|index| &physics.solids[index]) else {
            return 0.0;
        };
        // A prescribed motion is followed from the start, in intervals too short for half a turn.
        let prescribed = || {
            let bounds = solid.shape.bounds();
            let intervals =
                (4.0 * now * solid.motion.top_speed(&bounds) / bounds.size().length()).ceil().clamp(1.0, 1e6);
            let at =
                |index: u32| DQuat::from_mat3(&solid.motion.pose(now * f64::from(index) / intervals).matrix3);
            (0..intervals as u32).map(|index| rotation_vector(at(index + 1) * at(index).inverse())).sum()
        };
        solid.motion.body().map_or_else(prescribed, |body| body.state().turned)[self.axis.index()]
            .to_degrees()
    }
}

parameters! {
    /// The force that a joint exerts on its body, N: the tension of a rope, or the reaction of a hinge.
    pub struct JointForce {
        /// The joint's `name`.
        joint: String,
        /// One component. By default the magnitude.
        axis: Option<Axis> = None,
    }
}

impl JointForce {
    fn index(&self, physics: &Physics) -> Option<usize> {
        physics.joints.iter().position(|joint| joint.name.as_ref() == Some(&self.joint))
    }
}

impl Probe for JointForce {
    fn unit(&self) -> &'static str {
        "N"
    }

    fn check(&self, physics: &Physics) -> Result<(), Problem> {
        self.axis.map(|axis| physics.dimensions().axis("axis", axis)).transpose()?;
        self.index(physics).map(drop).ok_or_else(|| {
            let names = Vec::from_iter(physics.joints.iter().filter_map(|joint| joint.name.as_deref()));
            let help = if names.is_empty() {
                "give a joint that `name`".to_owned()
            } else {
                suggest(&self.joint, &names)
            };
            Problem::new(format!("no joint is called {:?}", self.joint)).help(help).at("joint")
        })
    }

    fn measure(&self, state: &State) -> f64 {
        let force =
            self.index(state.physics()).map_or(DVec3::ZERO, |index| crate::bodies::joint_force(state, index));
        self.axis.map_or(force.length(), |axis| force[axis.index()])
    }
}

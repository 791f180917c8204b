//! A scene's solids, and the settings that make a solid a free body or diggable.

use lahar_core::geometry::{Point, Slip};
use lahar_core::parameters;
use lahar_stages::shapes::PerAxis;

use crate::read::Choice;

parameters! {
    /// A body that liquid cannot enter.
    pub struct Solid {
        /// A name for it.
        name: Option<String> = None,
        /// The region that it occupies.
        shape: Choice,
        /// Makes it ground that edits can dig and build on.
        diggable: Option<Diggable> = None,
        /// The slip condition on its surface.
        wall: Slip = Slip::NoSlip,
        /// The boundary method for this solid. By default the pipeline's.
        boundary: Option<Choice> = None,
        /// How it moves.
        motion: Option<Choice> = None,
        /// Makes it a free body, which gravity, the liquid, contacts and joints move.
        body: Option<Body> = None,
        /// Its temperature at the start, K. Without one it insulates.
        temperature: Option<f64> = None,
        /// The name of its material, for heat. By default basalt, or for a thermostat a perfect conductor.
        material: Option<String> = None,
        /// Whether its temperature is held constant.
        thermostat: bool = false,
        /// Whether it is made of particles of its material, which can melt and flow.
        meltable: bool = false,
    }
}

impl Solid {
    pub(crate) fn material_name(&self) -> &str {
        self.material.as_deref().unwrap_or("basalt")
    }
}

parameters! {
    /// The mass and the initial motion of a free body. It takes one of `density` and `mass`. In two dimensions, mass and
    /// inertia are per metre of depth.
    pub struct Body {
        /// Its mean density, kg/m³.
        density: Option<f64> = None,
        /// Its mass, kg.
        mass: Option<f64> = None,
        /// Its centre of mass at the start, m. By default the centroid of its shape.
        centre_of_mass: Option<Point> = None,
        /// Its moments of inertia about x, y and z through the centre of mass, kg m², or one number for all. By default
        /// those of a uniform body of its shape and mass.
        inertia: Option<PerAxis> = None,
        /// The velocity of its centre of mass at the start, m/s.
        velocity: Option<Point> = None,
        /// Its angular velocity at the start, anticlockwise: one number in two dimensions, and one for each axis in three.
        degrees_per_second: Option<PerAxis> = None,
        /// Its coefficient of Coulomb friction against walls and solids. Two bodies use their mean.
        friction: f64 = 0.3,
        /// The fraction of its speed of approach with which it rebounds, from 0 to 1. Two bodies use their mean.
        restitution: f64 = 0.0,
    }
}

parameters! {
    /// How a solid is turned into voxels.
    pub struct Diggable {
        /// The side of a voxel, m, from a quarter of a spacing to four spacings. By default the spacing.
        cell: Option<f64> = None,
        /// Strokes that shape the ground before the liquid is placed, in order.
        sculpt: Vec<Sculpting> = Vec::new(),
    }
}

parameters! {
    /// A stroke that is applied to the ground before the run. It takes one of `add` and `dig`.
    pub struct Sculpting {
        /// A shape to fill with ground.
        add: Option<Choice> = None,
        /// A shape to dig out of the ground.
        dig: Option<Choice> = None,
    }
}

//! The traits that variants implement.

use std::path::Path;
use std::sync::Arc;

use glam::DVec3;

use super::{Boundary, ShapeContext, ViscosityLaw};
use crate::engine::{FaceCondition, Joint, Physics, Setup, State};
use crate::geometry::{Dimensions, Face, Motion, Shape};
use crate::pairs::{Kernel, Profile};
use crate::problem::{Problem, require};

/// A method that puts stages into the graph.
pub trait Variant: Send + Sync {
    /// Runs before any variant is installed, to leave [notes](Setup::note) or walls that earlier variants must see.
    fn prepare(&self, _setup: &mut Setup) {}

    /// Checks the parameters, chooses defaults from the scene's physics, and adds the stages.
    ///
    /// # Errors
    ///
    /// If a parameter is out of range, or the variant cannot serve this scene.
    fn install(&self, setup: &mut Setup) -> Result<(), Problem>;

    /// The speed, m/s, to which this variant's forces alone can bring the liquid. It enters the scene's speed scale.
    fn driven_speed(&self, _physics: &Physics) -> f64 {
        0.0
    }

    /// Whether a scene may list it more than once among its `stages`.
    fn is_repeatable(&self) -> bool {
        false
    }
}

/// A whole method: variants for several slots, chosen to work together.
pub trait Scheme: Send + Sync {
    /// Each slot that it fills, with the variant as a scene would write it. `stages` may come any number of times.
    fn choices(&self) -> Vec<(&str, String)>;

    /// Whether fluids start with hydrostatic pressure, unless the scene says otherwise.
    fn starts_hydrostatic(&self) -> bool {
        false
    }
}

/// A kernel's parameters. Every [`Profile`] that is `Clone` is one.
pub trait KernelVariant: Send + Sync {
    /// The kernel for a lattice.
    ///
    /// # Errors
    ///
    /// If the support is out of range.
    fn build(&self, spacing: f64, dimensions: Dimensions) -> Result<Kernel, Problem>;
}

impl<P: Profile + Clone> KernelVariant for P {
    fn build(&self, spacing: f64, dimensions: Dimensions) -> Result<Kernel, Problem> {
        // Below 1.5 a particle has neighbours only in the adjacent cells; above 6 it has a thousand neighbours.
        require::between("support", self.support(), 1.5..=6.0)?;
        Ok(Kernel::new(self.clone(), spacing, dimensions))
    }
}

/// A shape's parameters.
pub trait ShapeVariant: Send + Sync {
    /// The shape itself.
    ///
    /// # Errors
    ///
    /// If a size is out of range, a vector does not fit the scene's dimensions, or a file cannot be read.
    fn build(&self, context: &mut ShapeContext) -> Result<Arc<dyn Shape>, Problem>;
}

/// A motion's parameters.
pub trait MotionVariant: Send + Sync {
    /// The motion itself. Paths are relative to `folder`.
    ///
    /// # Errors
    ///
    /// If a parameter is out of range, or a file cannot be read.
    fn build(&self, dimensions: Dimensions, folder: &Path) -> Result<Arc<dyn Motion>, Problem>;

    /// The motion in a scene, for a variant that needs more of it than its dimensions, such as its gravity. Scenes call
    /// this method, and by default it calls [`build`](Self::build).
    ///
    /// # Errors
    ///
    /// As for [`build`](Self::build).
    fn build_in(&self, physics: &Physics, folder: &Path) -> Result<Arc<dyn Motion>, Problem> {
        self.build(physics.dimensions(), folder)
    }
}

/// The parameters of a condition on a face of the domain.
pub trait FaceVariant: Send + Sync {
    /// The condition on `face`. Paths are relative to `folder`.
    ///
    /// # Errors
    ///
    /// If the parameters are out of range or contradict each other, or a file cannot be read.
    fn build(&self, face: Face, physics: &Physics, folder: &Path) -> Result<FaceCondition, Problem>;

    /// The name of the material of liquid that enters, and its temperature, K, where the parameters give them.
    fn liquid(&self) -> (Option<&str>, Option<f64>);
}

/// A joint's parameters.
pub trait JointVariant: Send + Sync {
    /// The joint itself.
    ///
    /// # Errors
    ///
    /// If a parameter is out of range, or a vector does not fit the scene's dimensions.
    fn build(&self, dimensions: Dimensions) -> Result<Joint, Problem>;
}

/// A field of velocities for a fluid to start with.
pub trait Flow: Send + Sync {
    /// Checks the parameters against the scene.
    ///
    /// # Errors
    ///
    /// If one does not fit.
    fn check(&self, dimensions: Dimensions) -> Result<(), Problem>;

    /// The velocity, m/s, at a point.
    fn velocity(&self, point: DVec3) -> DVec3;

    /// The velocities at many points. A flow that needs preparation, such as parsing, can override this to prepare once.
    fn velocities(&self, points: &[DVec3]) -> Vec<DVec3> {
        points.iter().map(|&point| self.velocity(point)).collect()
    }
}

/// A measurement of the whole state. It cannot change a run.
pub trait Probe: Send + Sync {
    /// The unit of its value.
    fn unit(&self) -> &'static str;

    /// For a probe whose parameters include a shape: the probe that measures in its place, with that shape built.
    ///
    /// # Errors
    ///
    /// If the shape cannot be built.
    fn with_shapes(&self, _context: &mut ShapeContext) -> Result<Option<Box<dyn Probe>>, Problem> {
        Ok(None)
    }

    /// Checks the parameters against the scene, before the run.
    ///
    /// # Errors
    ///
    /// If one does not fit.
    fn check(&self, _physics: &Physics) -> Result<(), Problem> {
        Ok(())
    }

    /// Checks that the pipeline has what it measures, given a state with no particles yet.
    ///
    /// # Errors
    ///
    /// If it lacks something.
    fn check_fields(&self, _state: &State) -> Result<(), Problem> {
        Ok(())
    }

    /// Whether it measures the [load](State::load_on) on the domain's walls.
    fn measures_domain(&self, _physics: &Physics) -> bool {
        false
    }

    /// Warnings that its values will be inaccurate in this scene.
    fn warnings(&self, _physics: &Physics) -> Vec<Problem> {
        Vec::new()
    }

    /// The value at the present time. It is zero where there is no liquid to measure.
    fn measure(&self, state: &State) -> f64;

    /// For a probe along a line: the distance of each of its points from the line's start, m.
    fn stations(&self) -> Vec<f64> {
        Vec::new()
    }

    /// The value now at each of the [`stations`](Self::stations).
    fn measure_along(&self, _state: &State) -> Vec<f64> {
        Vec::new()
    }
}

/// Says that the trait object `Self` can hold a `V`, which lets one method register for any slot.
pub trait Holds<V> {
    /// Boxes the variant.
    fn hold(variant: V) -> Box<Self>;
}

/// Makes a trait usable as the role of a [`Slot`](crate::registry::Slot).
#[macro_export]
macro_rules! role {
    ($($role:ident),*) => {$(
        impl<V: $role + 'static> $crate::registry::Holds<V> for dyn $role {
            fn hold(variant: V) -> Box<Self> {
                Box::new(variant)
            }
        }
    )*};
}
role!(
    Scheme,
    Variant,
    KernelVariant,
    Boundary,
    ShapeVariant,
    MotionVariant,
    JointVariant,
    FaceVariant,
    Flow,
    Probe,
    ViscosityLaw
);

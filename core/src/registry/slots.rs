//! The slots of a scene, each with the trait that its variants implement.

use super::{
    Boundary, FaceVariant, Flow, JointVariant, KernelVariant, MotionVariant, Probe, Scheme, ShapeVariant,
    Slot, Variant, ViscosityLaw,
};
use crate::surface::SurfaceMethod;

/// Fills the slots that a scene does not name.
pub const SCHEME: Slot<dyn Scheme> = Slot::new("scheme");
/// How neighbours are found. The variant calls [`Setup::search_with`](crate::engine::Setup::search_with).
pub const NEIGHBOURS: Slot<dyn Variant> = Slot::new("neighbours");
/// The smoothing kernel. The variant implements [`Profile`](crate::pairs::Profile).
pub const KERNEL: Slot<dyn KernelVariant> = Slot::new("kernel");
/// Produces the density.
pub const DENSITY: Slot<dyn Variant> = Slot::new("density");
/// Produces the pressure, and adds its force.
pub const PRESSURE: Slot<dyn Variant> = Slot::new("pressure");
/// Adds viscous forces.
pub const VISCOSITY: Slot<dyn Variant> = Slot::new("viscosity");
/// How a material's viscosity depends on its state.
pub const VISCOSITY_LAW: Slot<dyn ViscosityLaw> = Slot::new("viscosity_law");
/// Keeps the liquid out of walls and solids.
pub const BOUNDARY: Slot<dyn Boundary> = Slot::new("boundary");
/// Advances positions and velocities.
pub const INTEGRATOR: Slot<dyn Variant> = Slot::new("integrator");
/// Produces the length of the next step.
pub const TIME_STEP: Slot<dyn Variant> = Slot::new("time_step");
/// Anything further.
pub const STAGES: Slot<dyn Variant> = Slot::new("stages");
/// The shapes of fluids and solids.
pub const SHAPES: Slot<dyn ShapeVariant> = Slot::new("shapes");
/// How solids and the domain's walls move.
pub const MOTIONS: Slot<dyn MotionVariant> = Slot::new("motions");
/// What ties a free body to the world, or to another solid.
pub const JOINTS: Slot<dyn JointVariant> = Slot::new("joints");
/// The inflow and outflow conditions on the domain's faces.
pub const FACES: Slot<dyn FaceVariant> = Slot::new("faces");
/// The velocities that fluids start with.
pub const FLOWS: Slot<dyn Flow> = Slot::new("flows");
/// How the liquid's surface is found, for meshes and pictures.
pub const SURFACE: Slot<dyn SurfaceMethod> = Slot::new("surface");
/// Measurements.
pub const PROBES: Slot<dyn Probe> = Slot::new("probes");

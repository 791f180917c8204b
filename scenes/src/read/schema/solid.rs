//! A scene's solids, and the settings that make a solid diggable.

use lahar_core::geometry::Slip;
use lahar_core::parameters;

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

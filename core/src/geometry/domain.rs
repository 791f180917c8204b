//! The box that a scene takes place in, and the solids within it.

use std::sync::{Arc, OnceLock};

use glam::DVec3;
use serde::{Deserialize, Serialize};

use super::{Axis, Bounds, Dimensions, Face, Movement, Shape, Side, Survey};

/// The condition on the liquid's tangential velocity at a wall.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Slip {
    /// The liquid sticks to the wall.
    #[default]
    NoSlip,
    /// The liquid slides freely.
    FreeSlip,
}

/// The box that holds the scene. Each face is a wall unless it is periodic or open.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Domain {
    /// The box. Its z coordinates are zero in two dimensions.
    pub bounds: Bounds,
    /// Whether the scene has two or three dimensions.
    pub dimensions: Dimensions,
    /// The periodic axes: a particle that leaves at one end enters at the other.
    pub periodic: Vec<Axis>,
    /// The open faces: a particle that leaves through one is removed.
    pub open: Vec<Face>,
    /// The slip condition on the walls.
    pub slip: Slip,
    /// The motion of the walls, as one rigid box. `bounds` is the box at rest.
    pub motion: Movement,
}

impl Domain {
    /// A closed box.
    pub fn new(bounds: Bounds, dimensions: Dimensions) -> Self {
        Self {
            bounds,
            dimensions,
            periodic: Vec::new(),
            open: Vec::new(),
            slip: Slip::NoSlip,
            motion: Movement::default(),
        }
    }

    /// Whether an axis is periodic.
    pub fn is_periodic(&self, axis: Axis) -> bool {
        self.periodic.contains(&axis)
    }

    /// The faces that are walls.
    pub fn walls(&self) -> impl Iterator<Item = Face> {
        let faces = Face::ALL.into_iter().take(2 * self.dimensions.count());
        faces.filter(|face| !self.is_periodic(face.axis()) && !self.open.contains(face))
    }

    /// The box with only the given faces; the others are at infinity.
    pub fn bounded_by(&self, faces: impl IntoIterator<Item = Face>) -> Bounds {
        let mut region = Bounds { min: DVec3::NEG_INFINITY, max: DVec3::INFINITY };
        for face in faces {
            let corner = if face.side() == Side::Min { &mut region.min } else { &mut region.max };
            corner[face.axis().index()] = self.bounds.face(face);
        }
        region
    }

    /// The region enclosed by the walls. It is unbounded at periodic and open faces.
    pub fn within_walls(&self) -> Bounds {
        self.bounded_by(self.walls())
    }

    /// A point, m, moved by whole periods into the box.
    #[inline]
    pub fn wrapped(&self, mut point: DVec3) -> DVec3 {
        for &axis in &self.periodic {
            point[axis.index()] = self.wrapped_along(axis, point[axis.index()]);
        }
        point
    }

    /// Wraps one coordinate of a periodic axis into the box. A coordinate that is already inside is returned unchanged,
    /// bit for bit.
    #[inline]
    pub fn wrapped_along(&self, axis: Axis, coordinate: f64) -> f64 {
        let (min, max) = (self.bounds.min[axis.index()], self.bounds.max[axis.index()]);
        if (min..max).contains(&coordinate) {
            coordinate
        } else {
            min + (coordinate - min).rem_euclid(max - min)
        }
    }

    /// A region, and its images a period away along the periodic axes.
    pub fn images(&self, region: Bounds) -> impl Iterator<Item = Bounds> {
        // Each image is a number in base three, with a digit for each periodic axis.
        (0..3_u32.pow(self.periodic.len() as u32)).map(move |image| {
            let shifts = self.periodic.iter().zip([1, 3, 9]);
            let shift: DVec3 =
                shifts.map(|(axis, place)| axis.unit() * (f64::from(image / place % 3) - 1.0)).sum();
            region.shifted(shift * self.bounds.size())
        })
    }

    /// Applies the minimum image convention to an offset between two points, along the periodic axes.
    pub fn nearest_image(&self, mut offset: DVec3) -> DVec3 {
        for axis in self.periodic.iter().map(|axis| axis.index()) {
            let period = self.bounds.size()[axis];
            offset[axis] -= period * (offset[axis] / period).round();
        }
        offset
    }
}

/// A body that liquid cannot enter.
#[derive(Clone)]
#[non_exhaustive]
pub struct Solid {
    /// Its name in the scene, if it has one.
    pub name: Option<String>,
    /// Its shape.
    pub shape: Arc<dyn Shape>,
    /// The slip condition on its surface.
    pub slip: Slip,
    /// Its motion. `shape` is the solid at rest.
    pub motion: Movement,
    /// Its thermal properties. A solid without them is an insulator.
    pub warmth: Option<crate::engine::SolidThermal>,
    /// Whether the solid is represented by frozen liquid particles, which can melt. Its shape is then empty.
    pub is_meltable: bool,
    centroid: OnceLock<DVec3>,
}

impl Solid {
    /// An unnamed, stationary solid with a no-slip surface.
    pub fn new(shape: Arc<dyn Shape>) -> Self {
        Self {
            name: None,
            shape,
            slip: Slip::NoSlip,
            motion: Movement::default(),
            warmth: None,
            is_meltable: false,
            centroid: OnceLock::new(),
        }
    }

    /// Its centre of mass in rest coordinates, m, in a scene with this spacing, m. A solid that is not a free body is
    /// taken to be uniform. If its shape is not closed, this is the centre of its bounding box.
    pub fn centre_of_mass(&self, dimensions: Dimensions, spacing: f64) -> DVec3 {
        let centroid = || {
            let survey = Survey::of(&*self.shape, dimensions, spacing);
            survey.map_or(self.shape.bounds().centre() * dimensions.mask(), |survey| survey.centroid)
        };
        self.motion.body().map_or_else(|| *self.centroid.get_or_init(centroid), |body| body.centre)
    }
}

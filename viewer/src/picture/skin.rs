//! The liquid's surface, coloured and ready to draw.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use lahar_core::engine::Physics;
use lahar_core::geometry::{Face, Side};
use lahar_core::surface::Mesher;

use super::body::{Paint, Style, size};
use crate::bench::Shot;

/// Every adapter takes the buffers of this many.
const MOST_CORNERS: usize = 8_000_000;

/// As in the shader.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Corner {
    /// From the cloud's origin, m.
    pub offset: [f32; 3],
    pub normal: [f32; 3],
    pub colour: [u8; 4],
}

pub(crate) struct Skin {
    pub corners: Vec<Corner>,
    /// The triangles that are seen through, and the rest.
    pub clear: Vec<[u32; 3]>,
    pub opaque: Vec<[u32; 3]>,
    /// The length over which water dims, m.
    pub size: f32,
}

/// The scene with a wall at the cut, against which the mesher gives the liquid a plane face.
fn walled(physics: &Physics, cut: Option<(Face, f64)>) -> Physics {
    let mut physics = physics.clone();
    let domain = &mut physics.domain;
    // The walls of a domain that moves would take the cut with them.
    if let Some((face, at)) = cut.filter(|_| !domain.motion.displaces()) {
        let (axis, bounds) = (face.axis().index(), &mut domain.bounds);
        let at = at.max(bounds.min[axis]).min(bounds.max[axis]);
        (if face.side() == Side::Min { &mut bounds.min } else { &mut bounds.max })[axis] = at;
        domain.open.retain(|&open| open != face);
        domain.periodic.retain(|&periodic| periodic != face.axis());
    }
    physics
}

impl Skin {
    /// Nothing if the mesh would be too large.
    pub(super) fn new(shot: &Shot, style: &Style) -> Option<Self> {
        let (cloud, is_left) = (&shot.cloud, super::left_by(style.cut, &shot.cloud));
        let shown = Vec::from_iter((0..cloud.offsets.len()).filter(|&index| is_left(cloud.offsets[index])));
        let positions =
            Vec::from_iter(shown.iter().map(|&index| cloud.origin + cloud.offsets[index].as_dvec3()));
        let mesher =
            Mesher::new(Arc::clone(&shot.surface), &walled(&shot.scenery.physics, style.cut)).ok()?;
        let surface = mesher.surface(&positions, shot.time).ok()?;
        let (mesh, paint) = (&surface.mesh, Paint::new(cloud, style));
        if mesh.positions.len() > MOST_CORNERS {
            return None;
        }
        let carried = if paint.clarity.contains(&0.0) {
            let column =
                |value: &dyn Fn(usize) -> f32| Vec::from_iter(shown.iter().map(|&index| value(index)));
            // Weighted by opacity, so that water does not lend its temperature to the lava beside it.
            let opacity = column(&|index| 1.0 - paint.clarity[index]);
            surface.carry(&[&opacity, &column(&|index| (1.0 - paint.clarity[index]) * paint.values[index])])
        } else {
            vec![vec![0.0; mesh.positions.len()]; 2]
        };
        let has_values = paint.values.iter().any(|value| !value.is_nan());
        let corner = |vertex: usize| Corner {
            offset: (mesh.positions[vertex] - cloud.origin).as_vec3().into(),
            normal: mesh.normals[vertex].into(),
            colour: paint.colour(if has_values { carried[1][vertex] / carried[0][vertex] } else { f32::NAN }),
        };
        let opacity =
            |triangle: &[u32; 3]| triangle.iter().map(|&vertex| carried[0][vertex as usize]).sum::<f32>();
        let (clear, opaque) = mesh.triangles.iter().partition(|triangle| opacity(triangle) < 1.5);
        Some(Self {
            corners: (0..mesh.positions.len()).map(corner).collect(),
            clear,
            opaque,
            size: size(shot),
        })
    }
}

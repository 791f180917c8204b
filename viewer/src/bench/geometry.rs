//! The geometry drawn around the particles: the domain's box, and the solids as triangle meshes.

use std::sync::Arc;

use fast_surface_nets::ndshape::{RuntimeShape, Shape as _};
use fast_surface_nets::{SurfaceNetsBuffer, surface_nets};
use glam::{DAffine3, DVec3, Vec3};
use lahar_core::engine::Physics;
use lahar_core::geometry::{Bounds, Dimensions, Shape, Solid, TriangleMesh, VoxelGround};

use super::PointCloud;

/// The approximate maximum number of points at which a solid's distance function is sampled.
const MAX_SAMPLES: f64 = 400_000.0;

/// A solid with more triangles than this is meshed from its distance function instead.
const MAX_FACETS: usize = 1_000_000;

/// A triangle mesh.
pub(crate) struct Mesh {
    /// The point to which the vertex offsets are relative, m.
    pub origin: DVec3,
    /// Each vertex's offset, m, and normal.
    pub corners: Vec<(Vec3, Vec3)>,
    pub indices: Vec<u32>,
}

impl Mesh {
    /// Meshes the part of a solid that can come into view within `duration` seconds. Diggable ground has its own meshes.
    fn of_solid(solid: &Solid, physics: &Physics, duration: f64) -> Option<Arc<Self>> {
        if solid.shape.voxels().is_some() {
            return None;
        }
        let is_away = |fraction: &f64| solid.motion.pose(fraction * duration) != DAffine3::IDENTITY;
        let (moves, domain) =
            (solid.motion.body().is_some() || [0.137, 0.519, 1.0].iter().any(is_away), physics.domain.bounds);
        // A part that is outside the domain at rest may move in later, so it is meshed too, and the shader clips it.
        let clip_box = if moves { domain.grown(domain.size().max_element()) } else { domain };
        Self::of(&*solid.shape, &clip_box, physics.dimensions(), physics.spacing).map(Arc::new)
    }

    /// Meshes the part of a shape that lies within `clip_box`. A 2D shape becomes a thin slab.
    fn of(shape: &dyn Shape, clip_box: &Bounds, dimensions: Dimensions, spacing: f64) -> Option<Self> {
        let (mut clip_box, mut bounds) = (*clip_box, shape.bounds());
        if let Some(ground) = shape.ground().filter(|_| dimensions == Dimensions::Three) {
            return Self::of_ground(ground, &clip_box, clip_box.min.y.max(bounds.min.y));
        }
        if let Some(facets) = shape.facets(MAX_FACETS) {
            return Self::of_facets(&facets);
        }
        if dimensions == Dimensions::Two {
            (clip_box.min.z, clip_box.max.z) = (-5.0 * spacing, -spacing);
            (bounds.min.z, bounds.max.z) = (clip_box.min.z, clip_box.max.z);
        }
        let region = bounds.intersection(&clip_box).filter(|region| region.size().min_element() > 0.0)?;
        let size = region.size();
        let cells = match dimensions {
            Dimensions::Two => (size / size.max_element() * 240.0).with_z(0.0).max(DVec3::splat(2.0)),
            Dimensions::Three => {
                let wanted = (0.5 * spacing).min(size.max_element() / 48.0);
                let cell = wanted.max((size.element_product() / MAX_SAMPLES).cbrt());
                (size / cell).clamp(DVec3::splat(6.0), DVec3::splat(300.0))
            }
        };
        // Samples straddle the region's faces, and go on beyond them so that the surface closes.
        let (cell, counts) = (size / cells.ceil(), cells.ceil().as_uvec3() + 4);
        let origin = region.min - 1.5 * cell;
        let grid = RuntimeShape::<u32, 3>::new(counts.to_array());
        let distance = |point| shape.distance(point).max(clip_box.distance(point));
        let sample = |index| {
            let point = origin + cell * DVec3::from(grid.delinearize(index).map(f64::from));
            (distance(point) / cell.min_element()) as f32
        };
        let samples: Vec<_> = (0..grid.size()).map(sample).collect();
        let mut buffer = SurfaceNetsBuffer::default();
        surface_nets(&samples, &grid, [0; 3], (counts - 1).to_array(), &mut buffer);

        let corner = |(position, normal): (&[f32; 3], &[f32; 3])| {
            let cell = cell.as_vec3();
            (Vec3::from(*position) * cell, (Vec3::from(*normal) / cell).normalize_or(Vec3::Y))
        };
        let corners = buffer.positions.iter().zip(&buffer.normals).map(corner).collect();
        (!buffer.indices.is_empty()).then_some(Self { origin, corners, indices: buffer.indices })
    }
}

/// The part of a scene that is drawn besides its particles.
#[derive(Clone)]
pub(crate) struct SceneGeometry {
    pub physics: Physics,
    /// The region that the default camera should frame.
    pub framed_bounds: Bounds,
    /// Each solid's surface in its rest pose. `None` if the solid is diggable or entirely out of view.
    meshes: Vec<Option<Arc<Mesh>>>,
    /// The surface of the diggable solids, as one mesh per chunk. `revision` is the sum of those solids' revisions when
    /// they were meshed.
    pub chunks: Vec<Arc<TriangleMesh>>,
    revision: usize,
}

impl SceneGeometry {
    /// `start` holds the initial particles, and `duration` is in seconds.
    pub fn new(physics: Physics, start: &PointCloud, duration: f64) -> Self {
        let domain = physics.domain.bounds;
        // A scene without solids may have a huge domain, in which the fluid would be a speck. Frame the fluid's
        // surroundings instead.
        let is_alone = physics.solids.is_empty() && physics.emitters.is_empty();
        let near_fluid = start.bounds().filter(|_| is_alone).and_then(|fluid| {
            fluid.grown(10.0 * (fluid.size().length() + physics.spacing)).intersection(&domain)
        });
        // Over terrain, leave the empty sky out of the frame.
        let landscape = physics.ground().and_then(|ground| {
            let top = start.bounds().map_or(ground.extent(), |fluid| fluid.union(&ground.extent())).max.y;
            Bounds { max: domain.max.with_y(top), ..domain }.intersection(&domain)
        });
        let meshes = physics.solids.iter().map(|solid| Mesh::of_solid(solid, &physics, duration));
        let (meshes, framed_bounds) = (meshes.collect(), near_fluid.or(landscape).unwrap_or(domain));
        Self { meshes, framed_bounds, physics, chunks: Vec::new(), revision: 0 }.remeshed()
    }

    fn grounds(&self) -> impl Iterator<Item = &VoxelGround> {
        self.physics.solids.iter().filter_map(|solid| solid.shape.voxels())
    }

    fn remeshed(self) -> Self {
        let (revision, chunks) = (
            self.grounds().map(VoxelGround::revision).sum(),
            self.grounds().flat_map(VoxelGround::meshes).collect(),
        );
        Self { revision, chunks, ..self }
    }

    /// Remeshes the chunks of diggable ground that have changed.
    pub fn update_ground_meshes(self: &mut Arc<Self>) {
        if self.revision != self.grounds().map(VoxelGround::revision).sum::<usize>() {
            *self = Arc::new(Self::clone(self).remeshed());
        }
    }

    /// The side of a voxel of the first diggable solid, m, if there is one.
    pub fn voxel(&self) -> Option<f64> {
        self.grounds().next().map(VoxelGround::cell)
    }

    /// Takes on the `physics` of a run to which solids have been added.
    pub fn add_solids(self: &mut Arc<Self>, physics: &Physics) {
        let added =
            physics.solids.iter().skip(self.meshes.len()).map(|solid| Mesh::of_solid(solid, physics, 0.0));
        let meshes = self.meshes.iter().cloned().chain(added).collect();
        *self = Arc::new(Self { physics: physics.clone(), meshes, ..Self::clone(self) });
    }

    /// The surface of each solid that has one, with the solid's index.
    pub fn solids(&self) -> impl Iterator<Item = (usize, &Arc<Mesh>)> {
        self.meshes.iter().enumerate().filter_map(|(index, mesh)| Some((index, mesh.as_ref()?)))
    }

    /// The transform from the domain's rest pose to its pose at `time`, s.
    pub fn domain_pose(&self, time: f64) -> DAffine3 {
        self.physics.domain.motion.pose(time)
    }

    pub fn is_2d(&self) -> bool {
        self.physics.dimensions() == Dimensions::Two
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Ball(DVec3);

    impl Shape for Ball {
        fn distance(&self, point: DVec3) -> f64 {
            point.distance(self.0) - 0.5
        }

        fn bounds(&self) -> Bounds {
            Bounds::around(self.0).grown(0.5)
        }
    }

    fn volume(mesh: &Mesh) -> f32 {
        let corner = |index: u32| mesh.corners[index as usize].0;
        mesh.indices.chunks(3).map(|t| corner(t[0]).dot(corner(t[1]).cross(corner(t[2]))) / 6.0).sum()
    }

    #[test]
    fn a_distant_ball_is_closed_where_the_domain_halves_it() {
        let centre = DVec3::splat(1e5);
        let clip_box = Bounds { min: centre - DVec3::new(1.0, 0.0, 1.0), max: centre + 1.0 };
        let mesh = Mesh::of(&Ball(centre), &clip_box, Dimensions::Three, 0.05).unwrap();
        let half_ball = std::f32::consts::PI / 12.0;
        assert!((volume(&mesh) / half_ball - 1.0).abs() < 0.02, "{}", volume(&mesh));
    }

    #[test]
    fn a_solid_outside_the_domain_has_no_surface() {
        let clip_box = Bounds::around(DVec3::ZERO).grown(1.0);
        assert!(Mesh::of(&Ball(DVec3::splat(5.0)), &clip_box, Dimensions::Three, 0.05).is_none());
    }
}

//! The liquid as a continuous body, for the camera's surface and volume modes: a mesh of its surface, or a grid of its
//! density.

use std::sync::Arc;

use lahar_scenes::scene::Mode;

use super::appearance::BodyStyle;
use super::{DensityVolume, SurfaceMesh};
use crate::bench::{PointCloud, Snapshot};

#[derive(Clone)]
pub(crate) enum LiquidBody {
    SurfaceMesh(Arc<SurfaceMesh>),
    DensityVolume(Arc<DensityVolume>),
}

/// A cache of the bodies in the latest picture, so that moving the camera does not rebuild them.
#[derive(Default)]
pub(super) struct BodyCache {
    style: Option<BodyStyle>,
    cached: Vec<(Arc<PointCloud>, Option<LiquidBody>)>,
}

impl BodyCache {
    /// Returns one body for each snapshot. An entry is `None` if the mode is points or the mesh would be too large, and
    /// the particles should then be drawn instead.
    pub fn of(&mut self, snapshots: &[Snapshot], style: BodyStyle) -> Vec<Option<LiquidBody>> {
        if self.style.as_ref() != Some(&style) {
            self.cached.clear();
        }
        let make = |snapshot: &Snapshot| match style.camera.mode {
            Mode::Points => None,
            Mode::Surface => SurfaceMesh::new(snapshot, &style).map(Arc::new).map(LiquidBody::SurfaceMesh),
            Mode::Volume => DensityVolume::new(snapshot, &style).map(Arc::new).map(LiquidBody::DensityVolume),
        };
        let kept = |snapshot: &Snapshot| {
            self.cached.iter().find(|(cloud, _)| Arc::ptr_eq(cloud, &snapshot.cloud)).cloned()
        };
        let cached = snapshots
            .iter()
            .map(|snapshot| kept(snapshot).unwrap_or_else(|| (Arc::clone(&snapshot.cloud), make(snapshot))));
        (self.cached, self.style) = (cached.collect(), Some(style));
        self.cached.iter().map(|(_, body)| body.clone()).collect()
    }
}

#[cfg(test)]
mod tests {
    use glam::Vec4;
    use kiss3d::egui::{Pos2, Rect};
    use lahar_core::geometry::Face;
    use lahar_scenes::scene::Camera;

    use super::*;
    use crate::bench::tests::bench;
    use crate::picture::View;

    const AREA: Rect = Rect::from_min_max(Pos2::ZERO, Pos2::new(300.0, 200.0));

    fn body(overrides: &[&str], camera: Camera) -> LiquidBody {
        let snapshots = bench(overrides).snapshots();
        View::new(camera, &snapshots).compose(&snapshots, AREA, None).remove(0).body.unwrap()
    }

    fn surface(overrides: &[&str], camera: Camera) -> Arc<SurfaceMesh> {
        let LiquidBody::SurfaceMesh(surface) = body(overrides, camera.mode(Mode::Surface)) else {
            panic!("it is no surface")
        };
        surface
    }

    #[test]
    fn water_is_clear_and_lava_or_a_chosen_field_is_not() {
        assert!(surface(&[], Camera::new()).opaque.is_empty());
        assert!(surface(&[], Camera::new().colour("pressure")).clear.is_empty());
        let by_material = || Camera::new().colour("material");
        let honey = "fluids.1=(material: \"honey\", shape: Box(min: (1, 0, 0), max: (1.6, 0.6, 0.6)))";
        assert!(
            surface(&[], by_material()).opaque.is_empty()
                && surface(&[honey], by_material()).clear.is_empty()
        );
        let lava = surface(&["fluids.0.material=\"basalt\""], Camera::new());
        assert!(lava.clear.is_empty() && !lava.opaque.is_empty());
        assert!(lava.corners.iter().all(|corner| corner.colour[0] > 230 && corner.colour[2] < 60));
    }

    #[test]
    fn a_cut_ends_the_surface_at_its_plane() {
        let width = |camera| {
            let along = Vec::from_iter(surface(&[], camera).corners.iter().map(|corner| corner.offset[0]));
            along.iter().fold(f32::MIN, |a, &b| a.max(b)) - along.iter().fold(f32::MAX, |a, &b| a.min(b))
        };
        assert!((width(Camera::new()) - 0.6).abs() < 0.02);
        assert!((width(Camera::new().cut(Face::MaxX).cut_at(0.23)) - 0.23).abs() < 0.003);
    }

    #[test]
    fn the_volume_holds_just_the_particles_that_a_cut_leaves() {
        let amount = |camera: Camera| {
            let LiquidBody::DensityVolume(volume) = body(&[], camera.mode(Mode::Volume)) else {
                panic!("it is no volume")
            };
            volume.voxels.iter().map(|voxel| Vec4::from(voxel.map(f32::from)).w).sum::<f32>()
        };
        assert!(
            (amount(Camera::new()) / amount(Camera::new().cut(Face::MaxX).cut_at(0.2)) - 3.0).abs() < 0.01
        );
    }
}

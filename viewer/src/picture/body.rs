//! The liquid as one body, where the camera's mode is not points: its surface, or a grid of its density.

use std::collections::BTreeMap;
use std::sync::Arc;

use lahar_core::geometry::Face;
use lahar_scenes::scene::{Camera, Mode};

use super::colouring::{Channel, INCANDESCENCE, Palette};
use super::{Fog, Skin};
use crate::bench::{Cloud, Shot};

/// The densities of molten rock, kg/m³.
const ROCK: std::ops::Range<f32> = 1800.0..3400.0;
/// Of lava in a scene that has no heat, K.
const USUAL_HEAT: f32 = 1380.0;

#[derive(Clone)]
pub(crate) enum Body {
    Skin(Arc<Skin>),
    Fog(Arc<Fog>),
}

/// All that a body depends on besides its shot.
#[derive(Clone, PartialEq)]
pub(super) struct Style {
    pub camera: Camera,
    pub range: (f64, f64),
    pub cut: Option<(Face, f64)>,
    /// Whether the liquid has its own look, and not a field's colours.
    pub is_natural: bool,
}

/// How each particle looks.
pub(super) struct Paint {
    /// What the palette is asked about.
    pub values: Vec<f32>,
    /// 1 where it is water that is seen through, and else 0.
    pub clarity: Vec<f32>,
    palette: Palette,
    range: (f64, f64),
}

/// A field's value for each particle, or `otherwise` if there is no such field.
fn column(cloud: &Cloud, name: &str, otherwise: f32) -> Vec<f32> {
    let channel = Channel::find(cloud, name);
    let value = |index| channel.as_ref().map_or(otherwise, |channel| channel.value(index));
    (0..cloud.offsets.len()).map(value).collect()
}

/// Whether each material that the cloud has is rock. By material and not by particle, since spray has a low density
/// and crust is cold.
fn rocks(cloud: &Cloud) -> BTreeMap<u32, bool> {
    let [materials, densities, heats] =
        ["material", "density", "temperature"].map(|name| column(cloud, name, 0.0));
    let mut rocks = BTreeMap::new();
    for ((material, density), heat) in materials.into_iter().zip(densities).zip(heats) {
        *rocks.entry(material as u32).or_default() |=
            ROCK.contains(&density) || f64::from(heat) > INCANDESCENCE.0;
    }
    rocks
}

/// Whether the liquid's own look takes the place of the camera's colours: those are the default, or are only there
/// to tell water from lava.
pub(super) fn is_plain(camera: &Camera, shots: &[Shot]) -> bool {
    let differ = |shot: &Shot| {
        matches!(
            Vec::from_iter(rocks(&shot.cloud).into_values())[..],
            [] | [_] | [true, false] | [false, true]
        )
    };
    camera.mode != Mode::Points
        && (camera.colour == Camera::new().colour || camera.colour == "material" && shots.iter().all(differ))
}

impl Paint {
    pub fn new(cloud: &Cloud, style: &Style) -> Self {
        let column = |name, otherwise| column(cloud, name, otherwise);
        if !style.is_natural {
            let (values, palette) =
                (column(&style.camera.colour, f32::NAN), Palette::new(&style.camera.colour_map));
            return Self { clarity: vec![0.0; values.len()], values, palette, range: style.range };
        }
        let (materials, rocks) = (column("material", 0.0), rocks(cloud));
        Self {
            values: column("temperature", USUAL_HEAT),
            clarity: materials.iter().map(|&material| f32::from(!rocks[&(material as u32)])).collect(),
            palette: Palette::new("glow"),
            range: if style.camera.colour == "temperature" { style.range } else { INCANDESCENCE },
        }
    }

    /// Red, green, blue, and how much the light shades it.
    pub fn colour(&self, value: f32) -> [u8; 4] {
        self.palette.colour(value.into(), self.range)
    }
}

/// The side of a cube that would hold the liquid, m. Water dims over about this length, so that a teacup and a
/// lake both look like water.
pub(super) fn size(shot: &Shot) -> f32 {
    (shot.scenery.physics.spacing * (shot.cloud.offsets.len() as f64).cbrt().max(8.0)) as f32
}

/// The bodies of the latest picture. Moving the camera does not make them again.
#[derive(Default)]
pub(super) struct Bodies {
    style: Option<Style>,
    made: Vec<(Arc<Cloud>, Option<Body>)>,
}

impl Bodies {
    /// One for each shot. Where there is none, because the mode is points or a mesh would be too large, the
    /// particles are to be drawn.
    pub fn of(&mut self, shots: &[Shot], style: Style) -> Vec<Option<Body>> {
        if self.style.as_ref() != Some(&style) {
            self.made.clear();
        }
        let make = |shot: &Shot| match style.camera.mode {
            Mode::Points => None,
            Mode::Surface => Skin::new(shot, &style).map(Arc::new).map(Body::Skin),
            Mode::Volume => Fog::new(shot, &style).map(Arc::new).map(Body::Fog),
        };
        let kept = |shot: &Shot| self.made.iter().find(|(cloud, _)| Arc::ptr_eq(cloud, &shot.cloud)).cloned();
        let made =
            shots.iter().map(|shot| kept(shot).unwrap_or_else(|| (Arc::clone(&shot.cloud), make(shot))));
        (self.made, self.style) = (made.collect(), Some(style));
        self.made.iter().map(|(_, body)| body.clone()).collect()
    }
}

#[cfg(test)]
mod tests {
    use glam::Vec4;
    use kiss3d::egui::{Pos2, Rect};

    use super::*;
    use crate::bench::tests::bench;
    use crate::picture::View;

    const AREA: Rect = Rect::from_min_max(Pos2::ZERO, Pos2::new(300.0, 200.0));

    fn body(overrides: &[&str], camera: Camera) -> Body {
        let shots = bench(overrides).shots();
        View::new(camera, &shots).compose(&shots, AREA, None).remove(0).body.unwrap()
    }

    fn skin(overrides: &[&str], camera: Camera) -> Arc<Skin> {
        let Body::Skin(skin) = body(overrides, camera.mode(Mode::Surface)) else {
            panic!("it is no surface")
        };
        skin
    }

    #[test]
    fn water_is_clear_and_lava_or_a_chosen_field_is_not() {
        assert!(skin(&[], Camera::new()).opaque.is_empty());
        assert!(skin(&[], Camera::new().colour("pressure")).clear.is_empty());
        let by_material = || Camera::new().colour("material");
        let honey = "fluids.1=(material: \"honey\", shape: Box(min: (1, 0, 0), max: (1.6, 0.6, 0.6)))";
        assert!(skin(&[], by_material()).opaque.is_empty() && skin(&[honey], by_material()).clear.is_empty());
        let lava = skin(&["fluids.0.material=\"basalt\""], Camera::new());
        assert!(lava.clear.is_empty() && !lava.opaque.is_empty());
        assert!(lava.corners.iter().all(|corner| corner.colour[0] > 230 && corner.colour[2] < 60));
    }

    #[test]
    fn a_cut_ends_the_surface_at_its_plane() {
        let width = |camera| {
            let along = Vec::from_iter(skin(&[], camera).corners.iter().map(|corner| corner.offset[0]));
            along.iter().fold(f32::MIN, |a, &b| a.max(b)) - along.iter().fold(f32::MAX, |a, &b| a.min(b))
        };
        assert!((width(Camera::new()) - 0.6).abs() < 0.02);
        assert!((width(Camera::new().cut(Face::MaxX).cut_at(0.23)) - 0.23).abs() < 0.003);
    }

    #[test]
    fn the_volume_holds_just_the_particles_that_a_cut_leaves() {
        let amount = |camera: Camera| {
            let Body::Fog(fog) = body(&[], camera.mode(Mode::Volume)) else { panic!("it is no volume") };
            fog.voxels.iter().map(|voxel| Vec4::from(voxel.map(f32::from)).w).sum::<f32>()
        };
        assert!(
            (amount(Camera::new()) / amount(Camera::new().cut(Face::MaxX).cut_at(0.2)) - 3.0).abs() < 0.01
        );
    }
}

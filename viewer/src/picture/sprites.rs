//! Soft, translucent sprites that show warmed ground, the glow around hot liquid, and smoke.

use glam::{DVec3, Vec3};
use lahar_core::fields::TEMPERATURE;
use lahar_stages::heat::{GROUND, OPACITY, SMOKE, TO_SURFACE, WARMING};

use super::Vertex;
use super::colouring::{Channel, Palette};
use crate::bench::PointCloud;

/// Sprites of one kind, to be drawn in order.
pub(crate) struct SpriteLayer {
    /// Each sprite's offset from the origin of the liquid's cloud, with its colour and opacity.
    pub discs: Vec<Vertex>,
    /// The radius of a fully opaque sprite and of a fully transparent one, in particle spacings.
    pub radii: [f32; 2],
    /// The fraction of the background that the centre of a fully opaque sprite hides.
    pub density: f32,
}

/// The colours of fresh smoke and of old smoke.
pub(super) const SMOKE_COLOURS: [Vec3; 2] = [Vec3::new(84.0, 72.0, 68.0), Vec3::new(176.0, 176.0, 180.0)];

/// The [`SpriteLayer::radii`] and [`SpriteLayer::density`] of smoke.
pub(super) const SMOKE_RADII: [f32; 2] = [1.2, 5.0];
pub(super) const SMOKE_DENSITY: f32 = 0.16;

/// Builds the sprites for a cloud and its companion sets, keeping those whose offsets satisfy `is_kept`. The liquid's
/// glow is included only if `glow` gives a palette and its range. Smoke is included only if `eye` is given, since it is
/// sorted by distance from the eye.
pub(super) fn of(
    cloud: &PointCloud,
    glow: Option<(&Palette, (f64, f64))>,
    eye: Option<DVec3>,
    is_kept: impl Fn(Vec3) -> bool,
) -> Vec<SpriteLayer> {
    let layer = |radii, density, discs: Option<Vec<(Vec3, [u8; 4])>>| {
        let kept = discs?.into_iter().filter(|&(offset, [.., opacity])| opacity > 0 && is_kept(offset));
        Some(SpriteLayer {
            discs: kept.map(|(offset, bytes)| Vertex::new(offset, bytes)).collect(),
            radii,
            density,
        })
    };
    let layers = [
        layer([1.4; 2], 0.5, warm_ground(cloud)),
        layer([3.0; 2], 0.12, glow.and_then(|(palette, range)| halos(cloud, palette, range))),
        layer(SMOKE_RADII, SMOKE_DENSITY, eye.and_then(|eye| smoke(cloud, eye))),
    ];
    layers.into_iter().flatten().collect()
}

/// The indices of the particles in `other`, with their offsets from the origin of `cloud`.
pub(super) fn offsets_in_cloud<'a>(
    cloud: &PointCloud,
    other: &'a PointCloud,
) -> impl Iterator<Item = (usize, Vec3)> + use<'a> {
    let shift = (other.origin - cloud.origin).as_vec3();
    other.offsets.iter().map(move |&offset| offset + shift).enumerate()
}

/// Sprites that are rust red where the ground has warmed and blue where it has cooled. A change of 100 K is half
/// opaque.
fn warm_ground(cloud: &PointCloud) -> Option<Vec<(Vec3, [u8; 4])>> {
    let ground = cloud.companion(GROUND)?;
    let warming = Channel::find(ground, WARMING.info().name)?;
    let [x, y, z] =
        ["x", "y", "z"].map(|axis| Channel::find(ground, &format!("{}.{axis}", TO_SURFACE.info().name)));
    let to_surface = [x?, y?, z?];
    let disc = |(index, offset): (usize, Vec3)| {
        let warming = warming.value(index);
        let [red, green, blue] = if warming > 0.0 { [150, 44, 18] } else { [70, 110, 190] };
        let opacity = 255.0 * warming.abs() / (warming.abs() + 100.0);
        (
            offset + Vec3::from(to_surface.each_ref().map(|part| part.value(index))),
            [red, green, blue, opacity as u8],
        )
    };
    Some(offsets_in_cloud(cloud, ground).map(disc).collect())
}

fn halos(cloud: &PointCloud, palette: &Palette, range: (f64, f64)) -> Option<Vec<(Vec3, [u8; 4])>> {
    let (temperature, ids) = (Channel::find(cloud, TEMPERATURE.info().name)?, Channel::find(cloud, "id")?);
    // The halos overlap many times over, so one particle in four is enough. Choosing them by id prevents flicker.
    let chosen =
        offsets_in_cloud(cloud, cloud).filter(|&(index, _)| (ids.value(index) as u64).is_multiple_of(4));
    let disc = |(index, offset)| {
        let [.., shading] = palette.colour(temperature.value(index).into(), range);
        (offset, [255, 110, 20, 255 - shading])
    };
    Some(chosen.map(disc).collect())
}

/// The smoke's sprites, sorted from the furthest to the nearest.
fn smoke(cloud: &PointCloud, eye: DVec3) -> Option<Vec<(Vec3, [u8; 4])>> {
    let smoke = cloud.companion(SMOKE)?;
    let (opacity, eye) = (Channel::find(smoke, OPACITY.info().name)?, (eye - cloud.origin).as_vec3());
    let disc = |(index, offset)| {
        let (opacity, [fresh, old]) = (opacity.value(index), SMOKE_COLOURS);
        (offset, old.lerp(fresh, opacity).extend(255.0 * opacity).to_array().map(|part| part as u8))
    };
    let mut discs: Vec<(Vec3, _)> = offsets_in_cloud(cloud, smoke).map(disc).collect();
    discs.sort_unstable_by(|a, b| b.0.distance_squared(eye).total_cmp(&a.0.distance_squared(eye)));
    Some(discs)
}

//! The friction of a turbulent boundary layer that is thinner than a spacing, from the law of the wall.
//!
//! The stress is `τ = ρ u*²`. At the distance `y = Δ/2` of the first layer of particles, which slip at the speed `u`:
//!
//! - a smooth wall has `u/u* = 8.3 (y u*/ν)^(1/7)` (Werner & Wengle 1993);
//! - a wall with the sand roughness `k` has `u/u* = ln(30 y/k)/0.41` (Nikuradse 1933).
//!
//! The greater stress applies. The viscosity variant already exerts the laminar stress `ρνu/y`, so only the excess is
//! added. It is spread over the first layer with the weight `clamp(3/2 − d/Δ, 0, 1)/Δ` at the distance `d`, whose integral
//! is one on a lattice and in disorder alike.
//!
//! In a sheet that is thinner than a spacing, the particles lie further apart along the wall, and each bears the stress of
//! a larger area. So the friction is divided by the fraction of the wall that the first layer covers.

use lahar_core::geometry::lattice_points;
use lahar_core::glam::I64Vec3;
use lahar_core::prelude::*;
use lahar_core::registry::Surfaces;

use crate::boundary::{Bodies, NearbySurfaces};

parameters! {
    /// Adds the friction of a turbulent boundary layer at no-slip walls, for floods, channels and swash.
    ///
    /// # Departures
    ///
    /// - It does not act at free bodies, and the probes `Force` and `Torque` leave it out.
    /// - The first layer of particles counts as at least one roughness height above the wall.
    pub struct WallFunction {
        /// The equivalent sand roughness, m. Zero is a smooth wall; Manning's n corresponds to about (26 n)⁶.
        roughness: f64 = 0.0,
    }
}

const VON_KARMAN: f64 = 0.41;
/// The friction of a complete first layer, m/s².
const FRICTION: Field<Vec3> = Field::new("wall_function_friction", "m/s²").internal();
/// The particle's share in the first layer, in lattice cells, and the kernel-weighted sum of its neighbours' shares.
const SHARE: Field<f32> = Field::new("first_layer_share", "").internal();
const COVER: Field<f32> = Field::new("first_layer_cover", "").internal();
/// Disorder alone lowers the cover by up to this factor, because the particles are not all at one height.
const COMPLETE_COVER: f64 = 0.85;
/// A lone drop counts as covering at least this fraction.
const MIN_COVER: f32 = 0.25;

/// `Σ W` over one complete layer of the lattice.
fn layer_sum(setup: &Setup) -> f64 {
    let (physics, range) = (setup.physics(), setup.kernel().support() as i64);
    let corner = I64Vec3::new(range, 0, if physics.dimensions() == Dimensions::Two { 0 } else { range });
    let distances = lattice_points(-corner, corner).map(|point| point.as_dvec3().length() * physics.spacing);
    distances
        .filter(|&distance| distance < setup.kernel().support_radius())
        .map(|distance| setup.kernel().value(distance))
        .sum()
}

impl Variant for WallFunction {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        let (physics, mut fixed) = (setup.physics(), Surfaces::default());
        fixed.domain = true;
        fixed
            .solids
            .extend((0..physics.solids.len()).filter(|&index| physics.solids[index].motion.body().is_none()));
        let (bodies, spacing) = (Bodies::new(&fixed, setup), physics.spacing);
        let (height, roughness) = (0.5 * spacing, require::not_negative("roughness", self.roughness)?);
        let rough_drag = (VON_KARMAN / libm::log(30.0 * (height / roughness).max(1.0))).powi(2) as f32;
        setup.add(Map::new("wall function", |particle| {
            let (position, velocity) = (particle.read(POSITION), particle.read(VELOCITY));
            // `ν/y`, m/s.
            let laminar = particle.read(VISCOSITY) / particle.read(REST_DENSITY) / height as f32;
            let surfaces = NearbySurfaces::new(particle, &bodies, 1.5 * spacing);
            let none = (Vector::zero(), Symbol::from(0.0));
            let (friction, share) = surfaces.fold(particle, position, none, |(friction, share), contact| {
                let relative = velocity - contact.surface_velocity;
                let slip = relative - contact.normal * relative.dot(contact.normal);
                let speed = slip.length().max(1e-12);
                // `u*²/u`, m/s.
                let smooth = libm::pow(8.3, -1.75) as f32 * (laminar * speed * speed * speed).sqrt().sqrt();
                let excess = (smooth.max(rough_drag * speed) - laminar).max(0.0);
                let weight = (1.5 - contact.distance / spacing as f32).clamp(0.0, 1.0);
                let with_contact = (friction - slip * (excess * weight / spacing as f32), share.max(weight));
                contact.is_free_slip.select((friction, share), with_contact)
            });
            let share = share * particle.read(REST_VOLUME);
            particle.after_sort(Set::LIQUID);
            particle.produce(FRICTION, friction);
            particle.produce(SHARE, share);
        }));
        setup.add(PairSum::new("cover of the wall", Cover).produces(COVER));
        let complete = (COMPLETE_COVER * layer_sum(setup)) as f32;
        setup.add(Map::new("wall friction", |particle| {
            let friction = particle.read(FRICTION) / (particle.read(COVER) / complete).clamp(MIN_COVER, 1.0);
            particle.add_to(ACCELERATION, friction);
        }));
        Ok(())
    }
}

struct Cover;

inputs! {
    struct Particle { share: f32 = SHARE }
}

impl PairLaw for Cover {
    type Inputs<L: Lanes> = Particle<L>;
    type Sum<L: Lanes> = L;
    const USES: Uses = Uses::VALUE.and(Uses::ITSELF);

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, _: Particle<L>, j: Particle<L>) -> L {
        j.share * pair.value()
    }
}

//! What explicit viscous forces share: the limit on the step, and the drag of walls that have no particles.

use std::sync::{Arc, OnceLock};

use lahar_core::prelude::*;
use lahar_core::registry::Grip;

/// The reason that explicit variants give for their limit on the step.
pub const EXPLICIT: &str = "explicit viscosity";

/// The sum of the walls' grips.
pub(super) const GRIP: Grip = Grip {
    strength: Field::new("wall_grip", "1/m²").internal(),
    carried: Field::new("wall_grip_velocity", "1/(m s)").internal(),
};

/// The [note](Setup::note) that tells walls with which friction their grip acts, if the viscosity variant uses it.
#[derive(Clone, Default)]
pub(crate) struct WallFriction(pub Arc<OnceLock<Friction>>);

/// Produces [`GRIP`] from these stages.
pub(super) fn add_grips(setup: &mut Setup, grips: Vec<Box<dyn Stage>>, friction: Friction) {
    setup.note::<WallFriction>().0.get_or_init(|| friction);
    setup.add(Map::new("clear the walls' grip", |particle| {
        particle.after_sort(Set::LIQUID);
        particle.produce(GRIP.strength, 0.0);
        particle.produce(GRIP.carried, Vec3::ZERO);
    }));
    grips.into_iter().for_each(|stage| setup.add(stage));
}

/// The viscosity that a pair law stands for. An explicit variant [installs](Self::install) its law through this, which
/// gives it friction on every kind of wall and its limit on the step.
#[derive(Clone, Copy, Debug)]
pub struct Friction {
    /// Whether it has the material's.
    material: bool,
    /// The numerical damping that it adds, m²/s.
    damping: f64,
    /// Whether that acts at walls too.
    damps_at_walls: bool,
    /// Whether unlike particles meet with the harmonic mean of their viscosities.
    is_harmonic: bool,
}

impl Friction {
    /// The material's viscosity and no more.
    pub const MATERIAL: Self =
        Self { material: true, damping: 0.0, damps_at_walls: true, is_harmonic: false };

    /// Numerical damping alone, m²/s.
    pub fn numerical(damping: f64) -> Self {
        Self { material: false, damping, ..Self::MATERIAL }
    }

    /// The material's viscosity, and numerical damping on top of it, m²/s.
    pub fn damped(damping: f64) -> Self {
        Self { damping, ..Self::MATERIAL }
    }

    /// The same, for a law whose numerical damping does not act at walls.
    pub(super) fn sparing_walls(self) -> Self {
        Self { damps_at_walls: false, ..self }
    }

    /// The same, for a law that takes the harmonic mean of two particles' viscosities.
    pub(super) fn with_harmonic_means(self) -> Self {
        Self { is_harmonic: true, ..self }
    }

    /// The kinematic viscosity, m²/s, with which a wall's grip acts on a particle that has this one of its own, and slides
    /// by `slip`, m/s.
    pub(crate) fn at_wall(self, viscosity: Symbol, slip: Vector<Symbol>, physics: &Physics) -> Symbol {
        let damping = if self.damps_at_walls { self.damping as f32 } else { 0.0 };
        let damping = damping / (1.0 + 2.0 * slip.length() / Self::slow(physics) as f32);
        if self.material { viscosity + damping } else { damping }
    }

    /// The speed, m/s, above which the damping's drag on a wall levels off.
    pub(super) fn slow(physics: &Physics) -> f64 {
        0.05 * physics.speed_scale
    }

    /// Adds the law as an explicit force. It is stable for steps up to `0.1 Δ²/ν`.
    pub fn install(self, setup: &mut Setup, law: impl PairLaw) {
        let (physics, own) = (setup.physics(), setup.greatest_viscosity());
        // With the arithmetic mean, a light fluid takes on half the viscosity of a thick one beside it.
        let thickest = physics.materials.iter().map(|material| material.viscosity).fold(0.0, f64::max);
        let shared = if self.is_harmonic { 0.0 } else { 0.5 * thickest / physics.density_range()[0] };
        let material = if self.material { own.max(shared) } else { 0.0 };
        setup.accuracy().numerical_viscosity = self.damping;
        let limit = 0.1 * physics.spacing * physics.spacing / (material + self.damping);
        let sum = PairSum::new("friction", law).over(setup.surroundings()).adds_to(ACCELERATION);
        setup.add(sum.limits_step(limit, EXPLICIT));

        let grips = setup.ask_walls(|walls| walls.particles().map_or_else(|| walls.grip(GRIP), |_| None));
        if !grips.is_empty() {
            add_grips(setup, grips, self);
            setup.add(self.drag(&physics));
        }
    }

    fn drag(self, physics: &Physics) -> Map {
        Map::new("walls' drag", |particle| {
            let (strength, carried) = (particle.read(GRIP.strength), particle.read(GRIP.carried));
            let (velocity, density) = (particle.read(VELOCITY), particle.read(REST_DENSITY));
            let viscosity = if self.material { particle.read(VISCOSITY) } else { 0.0.into() };
            particle.add_with(ACCELERATION, |_, acceleration| {
                strength.greater(0.0).then(acceleration, |acceleration| {
                    let slip = velocity - carried / strength;
                    acceleration - slip * (self.at_wall(viscosity / density, slip, physics) * strength)
                })
            });
        })
    }
}

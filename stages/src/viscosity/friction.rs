//! What explicit viscous forces share: the limit on the step, and the drag of walls that have no particles.

use lahar_core::prelude::*;
use lahar_core::registry::Grip;

/// The reason that explicit variants give for their limit on the step.
pub const EXPLICIT: &str = "explicit viscosity";

/// The sum of the walls' grips.
pub(super) const GRIP: Grip = Grip {
    strength: Field::new("wall_grip", "1/m²").internal(),
    carried: Field::new("wall_grip_velocity", "1/(m s)").internal(),
};

/// Produces [`GRIP`] from these stages.
pub(super) fn add_grips(setup: &mut Setup, grips: Vec<Box<dyn Stage>>) {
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
}

impl Friction {
    /// The material's viscosity and no more.
    pub const MATERIAL: Self = Self { material: true, damping: 0.0 };

    /// Numerical damping alone, m²/s.
    pub fn numerical(damping: f64) -> Self {
        Self { material: false, damping }
    }

    /// The material's viscosity, and numerical damping on top of it, m²/s.
    pub fn damped(damping: f64) -> Self {
        Self { material: true, damping }
    }

    /// The speed, m/s, above which the damping's drag on a wall levels off.
    pub(super) fn slow(physics: &Physics) -> f64 {
        0.05 * physics.speed_scale
    }

    /// Adds the law as an explicit force. It is stable for steps up to `0.1 Δ²/ν`.
    pub fn install(self, setup: &mut Setup, law: impl PairLaw) {
        let (physics, material) =
            (setup.physics(), if self.material { setup.greatest_viscosity() } else { 0.0 });
        let limit = 0.1 * physics.spacing * physics.spacing / (material + self.damping);
        let sum = PairSum::new("friction", law).over(setup.surroundings()).adds_to(ACCELERATION);
        setup.add(sum.limits_step(limit, EXPLICIT));

        let grips = setup.ask_walls(|walls| walls.particles().map_or_else(|| walls.grip(GRIP), |_| None));
        if !grips.is_empty() {
            add_grips(setup, grips);
            setup.add(self.drag(Self::slow(&physics) as f32));
        }
    }

    fn drag(self, slow: f32) -> Map {
        Map::new("walls' drag", |particle| {
            let (strength, carried) = (particle.read(GRIP.strength), particle.read(GRIP.carried));
            let (velocity, density) = (particle.read(VELOCITY), particle.read(REST_DENSITY));
            let viscosity = if self.material { particle.read(VISCOSITY) } else { 0.0.into() };
            particle.add_with(ACCELERATION, |_, acceleration| {
                strength.greater(0.0).then(acceleration, |acceleration| {
                    let slip = velocity - carried / strength;
                    let damping = self.damping as f32 / (1.0 + 2.0 * slip.length() / slow);
                    acceleration - slip * ((viscosity / density + damping) * strength)
                })
            });
        })
    }
}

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
    let access = Access::new().reads(LOCAL_POSITION).produces(GRIP.strength).produces(GRIP.carried);
    setup.add(Task::new("clear the walls' grip", access, |step| {
        step.write(GRIP.strength).fill(|_| 0.0);
        step.write(GRIP.carried).fill(|_| Vec3::ZERO);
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

    fn drag(self, slow: f32) -> Task {
        let access =
            Access::new().reads(GRIP.strength).reads(GRIP.carried).reads(VELOCITY).reads(REST_DENSITY);
        let access = if self.material { access.reads(VISCOSITY) } else { access };
        Task::new("walls' drag", access.adds_to(ACCELERATION), move |step| {
            let (strength, carried, velocity) =
                (&*step.read(GRIP.strength), &*step.read(GRIP.carried), &*step.read(VELOCITY));
            let (viscosity, density) =
                (self.material.then(|| step.read(VISCOSITY)), &*step.read(REST_DENSITY));
            let viscosity = viscosity.as_deref();
            parallel::update(step.write(ACCELERATION).rows(), |i, acceleration| {
                if strength.get(i) > 0.0 {
                    let slip = velocity.get(i) - carried.get(i) / strength.get(i);
                    let material = viscosity.map_or(0.0, |viscosity| viscosity.get(i) / density.get(i));
                    *acceleration -= (material + self.damping as f32 / (1.0 + 2.0 * slip.length() / slow))
                        * strength.get(i)
                        * slip;
                }
            });
        })
    }
}

//! What explicit pressure variants share: all but the equation itself.

use lahar_core::prelude::*;
use lahar_core::problem::rounded;

use super::force::{Force, LOAD, PressureForce};

/// A pressure that follows from the density alone. [`WeaklyCompressible`] makes a pressure variant of one.
pub trait EquationOfState {
    /// The pressure, Pa, at a density and a rest density, kg/m³, of a material in which sound travels at `sound_speed`, m/s.
    fn pressure(
        &self,
        density: Symbol,
        rest_density: Symbol,
        sound_speed: f64,
        material: &Material,
    ) -> Symbol;
}

/// Weakly compressible SPH with any equation of state and any form of the force. It brings the walls' pressure, each
/// material's own speed of sound, and the limits on the step.
///
/// ```
/// use lahar_core::prelude::*;
/// use lahar_stages::pressure::{EquationOfState, WeaklyCompressible};
///
/// parameters! {
///     /// Pressure in proportion to the logarithm of the density.
///     pub struct Logarithmic {}
/// }
///
/// impl EquationOfState for Logarithmic {
///     fn pressure(&self, density: Symbol, rest: Symbol, sound_speed: f64, _: &Material) -> Symbol {
///         rest * (sound_speed * sound_speed) as f32 * (density / rest).ln()
///     }
/// }
///
/// impl Variant for Logarithmic {
///     fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
///         WeaklyCompressible::new(setup.physics().default_sound_speed()).install(self, setup)
///     }
/// }
/// ```
#[non_exhaustive]
pub struct WeaklyCompressible<'a> {
    /// The speed of sound in materials that have none of their own, m/s.
    pub sound_speed: f64,
    /// How pressures become forces. By default [`Force::Symmetric`].
    pub force: &'a dyn PressureForce,
    /// Whether negative pressure is taken as zero, as it is by default.
    pub clamp_negative: bool,
    /// Added everywhere, Pa.
    pub background_pressure: f64,
}

/// The [note](Setup::note) by which an equation of state tells how far a pressure compresses each material.
#[derive(Clone, Default)]
pub(crate) struct Compressibility {
    /// For each material: the speed of sound, m/s, and `K`, Pa, and `b` in `p = K ε (1 + b ε)`, where `ε = ρ/ρ₀ − 1`.
    materials: Vec<[f64; 3]>,
    /// Whether a density below that at rest gives a negative pressure.
    pub has_suction: bool,
}

impl Compressibility {
    /// `ρ/ρ₀ − 1` under a new particle's pressure. It is zero without an equation of state.
    pub fn strain(&self, seed: &Seed) -> f32 {
        self.materials.get(seed.material).map_or(0.0, |&[_, modulus, curvature]| {
            let linear = f64::from(seed.pressure) / modulus;
            (2.0 * linear / (1.0 + (1.0 + 4.0 * curvature * linear).max(0.0).sqrt())) as f32
        })
    }

    /// The speed of sound in a material, m/s.
    pub fn sound_speed(&self, material: usize) -> Option<f64> {
        self.materials.get(material).map(|[speed, ..]| *speed)
    }
}

impl WeaklyCompressible<'_> {
    /// With this speed of sound, m/s, and all else at its default.
    pub fn new(sound_speed: f64) -> Self {
        Self { sound_speed, force: &Force::Symmetric, clamp_negative: true, background_pressure: 0.0 }
    }

    /// Adds the stages.
    ///
    /// # Errors
    ///
    /// If the background pressure is negative.
    pub fn install(&self, equation: &dyn EquationOfState, setup: &mut Setup) -> Result<(), Problem> {
        require::not_negative("background_pressure", self.background_pressure)?;
        let physics = setup.physics();
        let speeds = Vec::from_iter(
            physics.materials.iter().map(|material| material.sound_speed.unwrap_or(self.sound_speed)),
        );
        let slowest = speeds.iter().copied().fold(f64::INFINITY, f64::min);
        let fastest = speeds.iter().copied().reduce(f64::max).unwrap_or(self.sound_speed);
        if physics.is_driven && slowest < 0.3 * physics.default_sound_speed() {
            let (sound, flow) = (rounded(slowest), rounded(physics.speed_scale));
            let warning = format!(
                "sound travels at {sound} m/s in a flow of about {flow} m/s: the liquid will be spongy"
            );
            setup.warn(
                Problem::new(warning)
                    .help("leave the stiffness out, or make sound ten times as fast as the flow"),
            );
        }
        setup.note::<Compressibility>().materials = physics
            .materials
            .iter()
            .zip(&speeds)
            .map(|(material, &speed)| fit(equation, material, speed))
            .collect();
        setup.note::<Compressibility>().has_suction = !self.clamp_negative;
        setup.declare_signal_speed(fastest);
        setup.add(Map::new("announce the speed of sound", |all| all.produce(SOUND_SPEED, fastest)));
        setup.add(self.stage(equation, &physics.materials, &speeds));
        setup.add_from_walls(|walls| walls.follow_pressure(fastest));
        self.force.install(setup);
        setup.add_from_walls(|walls| walls.push(Push::Explicit, fastest));
        setup.add(force_limit(physics.spacing));
        Ok(())
    }

    fn stage(&self, equation: &dyn EquationOfState, materials: &[Material], speeds: &[f64]) -> Map {
        let are_alike = speeds.iter().all(|&speed| speed == speeds[0])
            && materials.iter().all(|material| material.exponent == materials[0].exponent);
        Map::new("equation of state", |particle| {
            let (density, rest_density) = (particle.read(DENSITY), particle.read(REST_DENSITY));
            let index = if are_alike { 0.0.into() } else { particle.read(MATERIAL) };
            let distinct = materials.iter().zip(speeds).take(if are_alike { 1 } else { usize::MAX });
            let pressure = index.pick(distinct, 0.0.into(), |(material, &speed)| {
                equation.pressure(density, rest_density, speed, material)
            }) + self.background_pressure as f32;
            let pressure = if self.clamp_negative { Symbol::from(0.0).max(pressure) } else { pressure };
            let expansion = rest_density / density;
            particle.produce(PRESSURE, pressure);
            particle.produce(LOAD, pressure * expansion * expansion);
        })
    }
}

/// One material's entry in the [`Compressibility`], from the pressure at a compression of one per cent.
fn fit(equation: &dyn EquationOfState, material: &Material, speed: f64) -> [f64; 3] {
    const STRAIN: f64 = 0.01;
    let [density, rest] = [1.0 + STRAIN, 1.0].map(|ratio| Symbol::from((ratio * material.density) as f32));
    let modulus = material.density * speed * speed;
    let pressure =
        equation.pressure(density, rest, speed, material).constant().map_or(modulus * STRAIN, f64::from);
    [speed, modulus, (pressure / (modulus * STRAIN) - 1.0) / STRAIN]
}

/// `Δt ≤ 0.25 √(Δ/|a|)`.
fn force_limit(spacing: f64) -> Reduce {
    Reduce::new("force limit", |all| {
        let acceleration = all.read(ACCELERATION);
        let hardest = all.longest(acceleration);
        all.limit_step(0.25 * (spacing / hardest).sqrt(), "the strongest force");
    })
}

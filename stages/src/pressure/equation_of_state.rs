//! Weakly compressible SPH: everything that its variants share, apart from the equation of state itself.

use lahar_core::prelude::*;
use lahar_core::problem::rounded;

use super::force::{Force, PressureForce, SCALED_PRESSURE};

/// A pressure that depends only on the density. [`WeaklyCompressible::install`] adds the stages around it.
pub trait EquationOfState {
    /// The pressure, Pa, at a given density and rest density, kg/m³, for a material with this speed of sound, m/s.
    fn pressure(
        &self,
        density: Symbol,
        rest_density: Symbol,
        sound_speed: f64,
        material: &Material,
    ) -> Symbol;
}

/// Weakly compressible SPH with any equation of state and any form of the force. It also handles the wall pressure,
/// each material's own speed of sound, and the limits on the time step.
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
///     fn pressure(&self, density: Symbol, rest_density: Symbol, sound_speed: f64, _: &Material) -> Symbol {
///         rest_density * (sound_speed * sound_speed) as f32 * (density / rest_density).ln()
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
    /// The form of the pressure force. The default is [`Force::Symmetric`].
    pub force: &'a dyn PressureForce,
    /// Whether negative pressure is clamped to zero, which is the default.
    pub clamp_negative: bool,
    /// A constant that is added to the pressure everywhere, Pa.
    pub background_pressure: f64,
}

/// A [note](Setup::note) from the equation of state to other variants: how much a pressure compresses each material.
#[derive(Clone, Default)]
pub(crate) struct Compressibility {
    /// For each material: the speed of sound, m/s, the bulk modulus `K`, Pa, and the coefficient `b` of the fit
    /// `p = K ε (1 + b ε)`, where `ε = ρ/ρ₀ − 1`.
    materials: Vec<[f64; 3]>,
    /// Whether a density below the rest density gives a negative pressure.
    pub allows_negative_pressure: bool,
    /// The pressure at the rest density, Pa.
    pub background_pressure: f64,
}

impl Compressibility {
    /// The compression `ρ/ρ₀ − 1` that gives a new particle its initial pressure. It is zero without an equation of
    /// state.
    pub fn strain(&self, new_particle: &NewParticle) -> f32 {
        self.materials.get(new_particle.material).map_or(0.0, |&[_, modulus, curvature]| {
            let linear = f64::from(new_particle.pressure) / modulus;
            (2.0 * linear / (1.0 + (1.0 + 4.0 * curvature * linear).max(0.0).sqrt())) as f32
        })
    }

    /// The speed of sound in a material, m/s.
    pub fn sound_speed(&self, material: usize) -> Option<f64> {
        self.materials.get(material).map(|[speed, ..]| *speed)
    }
}

impl WeaklyCompressible<'_> {
    /// Default settings with this speed of sound, m/s.
    pub fn new(sound_speed: f64) -> Self {
        Self { sound_speed, force: &Force::Symmetric, clamp_negative: true, background_pressure: 0.0 }
    }

    /// Adds the stages that compute the pressure and its force, and limit the step.
    ///
    /// # Errors
    ///
    /// If the background pressure is negative.
    pub fn install(&self, equation: &dyn EquationOfState, setup: &mut Setup) -> Result<(), Problem> {
        require::not_negative("background_pressure", self.background_pressure)?;
        let physics = setup.physics();
        let sound_speeds = Vec::from_iter(
            physics.materials.iter().map(|material| material.sound_speed.unwrap_or(self.sound_speed)),
        );
        let min_sound_speed = sound_speeds.iter().copied().fold(f64::INFINITY, f64::min);
        let max_sound_speed = sound_speeds.iter().copied().reduce(f64::max).unwrap_or(self.sound_speed);
        if physics.is_driven && min_sound_speed < 0.3 * physics.default_sound_speed() {
            let (sound, flow) = (rounded(min_sound_speed), rounded(physics.speed_scale));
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
            .zip(&sound_speeds)
            .map(|(material, &speed)| fit_compressibility(equation, material, speed))
            .collect();
        setup.note::<Compressibility>().allows_negative_pressure = !self.clamp_negative;
        setup.note::<Compressibility>().background_pressure = self.background_pressure;
        setup.declare_sound_speed(max_sound_speed);
        setup.add(Map::new("announce the speed of sound", |all| all.produce(SOUND_SPEED, max_sound_speed)));
        setup.add(self.pressure_stage(equation, &physics.materials, &sound_speeds));
        setup.add_from_walls(|walls| walls.wall_pressure(max_sound_speed));
        self.force.install(setup);
        setup.add_from_walls(|walls| walls.wall_force(Push::Explicit, max_sound_speed));
        setup.add(force_limit(physics.spacing));
        Ok(())
    }

    fn pressure_stage(
        &self,
        equation: &dyn EquationOfState,
        materials: &[Material],
        sound_speeds: &[f64],
    ) -> Map {
        let same_equation = sound_speeds.iter().all(|&speed| speed == sound_speeds[0])
            && materials.iter().all(|material| material.exponent == materials[0].exponent);
        Map::new("equation of state", |particle| {
            let (density, rest_density) = (particle.read(DENSITY), particle.read(REST_DENSITY));
            let index = if same_equation { 0.0.into() } else { particle.read(MATERIAL) };
            let distinct =
                materials.iter().zip(sound_speeds).take(if same_equation { 1 } else { usize::MAX });
            let pressure = index.pick(distinct, 0.0.into(), |(material, &speed)| {
                equation.pressure(density, rest_density, speed, material)
            }) + self.background_pressure as f32;
            let pressure = if self.clamp_negative { Symbol::from(0.0).max(pressure) } else { pressure };
            let expansion = rest_density / density;
            particle.produce(PRESSURE, pressure);
            particle.produce(SCALED_PRESSURE, pressure * expansion * expansion);
        })
    }
}

/// Fits one material's entry in [`Compressibility`] to the pressure at a compression of 1%.
fn fit_compressibility(equation: &dyn EquationOfState, material: &Material, speed: f64) -> [f64; 3] {
    const STRAIN: f64 = 0.01;
    let [density, rest_density] =
        [1.0 + STRAIN, 1.0].map(|ratio| Symbol::from((ratio * material.density) as f32));
    let modulus = material.density * speed * speed;
    let pressure = equation
        .pressure(density, rest_density, speed, material)
        .constant()
        .map_or(modulus * STRAIN, f64::from);
    [speed, modulus, (pressure / (modulus * STRAIN) - 1.0) / STRAIN]
}

/// The force condition on the time step: `Δt ≤ 0.25 √(Δ/|a|)`.
fn force_limit(spacing: f64) -> Reduce {
    Reduce::new("force limit", |all| {
        let acceleration = all.read(ACCELERATION);
        let max_acceleration = all.max_length(acceleration);
        all.limit_step(0.25 * (spacing / max_acceleration).sqrt(), "the strongest force");
    })
}

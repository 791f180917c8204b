//! Smoke from hot, exposed liquid (after Stora et al. 1999). The smoke is a separate SPH gas that does not act on the
//! liquid.
//!
//! A smoke particle, or puff, is created in a cylinder along its parent's velocity, at a radius `H √X₁`, an angle
//! `2π X₂` and a height `X₃ |v| Δt`, where the `X` are uniform random numbers. It starts with its parent's velocity
//! plus a radial part, and then follows
//!
//! `aᵢ = −c² Σⱼ (1/nᵢ + 1/nⱼ) ∇Wᵢⱼ + (u − vᵢ)/τ`, with `nᵢ = Σⱼ Wᵢⱼ`.
//!
//! This is an isothermal gas with drag towards `u`, the wind plus the rise velocity at which buoyancy and drag balance.
//! The rise velocity falls to a third as the puff cools over its life. Smoke reads the liquid as the last step left it,
//! so the two can run in parallel.

use std::f64::consts::TAU;
use std::sync::Arc;

use lahar_core::glam::DVec2;
use lahar_core::prelude::*;

use super::clock::{DUE, HEAT_STEP};
use super::exposure::EXPOSURE;
use super::requirements::{HeatRequirements, limit_step};
use crate::boundary::Bodies;

parameters! {
    /// Hot, exposed liquid gives off smoke, which rises, drifts and fades.
    ///
    /// # Departures
    ///
    /// - Drag towards a rising wind stands for buoyancy.
    pub struct Smoke {
        /// The temperature above which liquid smokes, K. By default its solidus, or 373.15 if that is higher.
        threshold: Option<f64> = None,
        /// The maximum number of puffs at one time.
        pool: u32 = 8000,
        /// How long a puff lasts, s. By default as long as it takes to rise 40 spacings.
        lifetime: Option<f64> = None,
        /// The rate at which each exposed particle emits puffs, 1/s. By default one per lifetime.
        rate: Option<f64> = None,
        /// The speed at which fresh smoke rises, m/s. By default √(g × spacing).
        rise: Option<f64> = None,
        /// The wind's velocity, m/s. Calm by default.
        wind: Option<Point> = None,
    }
}

/// The puffs of smoke.
pub const SMOKE: Set = Set("smoke");
/// A puff's opacity, which falls from 1 when it is emitted to 0 at the end of its life.
pub const OPACITY: Field<f32> = Field::new("opacity", "").of(SMOKE);
/// The inverse of the number density, `1/n`.
const INVERSE_DENSITY: Field<f32> = Field::new("room", "").internal().of(SMOKE);
/// The pressure acceleration divided by `c²`, 1/m.
const PRESSURE_TERM: Field<Vec3> = Field::new("push", "1/m").internal().of(SMOKE);

/// The parameters, with all defaults chosen.
struct Plume {
    physics: Arc<Physics>,
    /// The temperature above which each material smokes, K.
    thresholds: Vec<f64>,
    pool: usize,
    lifetime: f64,
    rate: f64,
    /// The velocity of fresh smoke in calm air, m/s.
    rise: DVec3,
    wind: DVec3,
}

impl Variant for Smoke {
    fn prepare(&self, setup: &mut Setup) {
        let needs = setup.note::<HeatRequirements>();
        (needs.temperature, needs.clock, needs.exposure) = (true, true, true);
    }

    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        let plume = Arc::new(self.plume(setup)?);
        // Smoke checks for walls once in each heat step, which is at most a quarter of this limit.
        limit_step(setup, 2.0 * plume.physics.spacing / (plume.rise + plume.wind).length());
        setup.add_set(SMOKE);
        setup.initialise(OPACITY, |_| 1.0);
        setup.show(SMOKE, OPACITY);
        let (position, velocity) = (POSITION.of(SMOKE), VELOCITY.of(SMOKE));

        let access = Access::new().reads(position.at(Version::START)).reads(velocity.at(Version::START));
        let access = access.reads(OPACITY.at(Version::START)).produces(OPACITY).produces(position);
        let own = Arc::clone(&plume);
        setup.add(Task::new("drift", access, move |step| own.drift(step)));

        let access = [EXPOSURE, TEMPERATURE]
            .into_iter()
            .fold(Access::new(), |access, field| access.reads(field.at(Version::START)));
        let access = access
            .reads(POSITION.at(Version::START))
            .reads(VELOCITY.at(Version::START))
            .reads(ID)
            .reads(MATERIAL);
        let access = access.reads(HEAT_STEP).amends(position).amends(OPACITY).rearranges(SMOKE);
        let own = Arc::clone(&plume);
        setup.add(Task::new("puff", access.when(DUE), move |step| own.emit(step)));

        setup.add(
            PairSum::new("density", NumberDensity)
                .for_set(SMOKE)
                .over([SMOKE])
                .produces(INVERSE_DENSITY)
                .when(DUE),
        );
        setup.add(
            PairSum::new("pressure", GasPressure)
                .for_set(SMOKE)
                .over([SMOKE])
                .produces(PRESSURE_TERM)
                .when(DUE),
        );
        let access = Access::new().reads(HEAT_STEP).reads(PRESSURE_TERM).reads(OPACITY).reads(position);
        let (access, bodies) =
            (access.reads(velocity.at(Version::START)).produces(velocity), Bodies::all(setup));
        setup.add(Task::new("blow", access.when(DUE), move |step| plume.accelerate(step, &bodies)));
        Ok(())
    }
}

impl Smoke {
    fn plume(&self, setup: &mut Setup) -> Result<Plume, Problem> {
        let physics = setup.physics();
        let buoyant = (physics.gravity.length() * physics.spacing).sqrt();
        let rise = setup.choose(
            "rise",
            self.rise,
            if buoyant > 0.0 { buoyant } else { physics.speed_scale },
            "m/s, √(gΔ)",
        );
        let rise = require::between("rise", rise, 1e-9..=1e4)?;
        let lifetime = setup.choose("lifetime", self.lifetime, 40.0 * physics.spacing / rise, "s, 40 Δ/rise");
        let lifetime = require::positive("lifetime", lifetime)?;
        let rate = require::not_negative(
            "rate",
            setup.choose("rate", self.rate, lifetime.recip(), "1/s, 1/lifetime"),
        )?;
        let threshold =
            self.threshold.map(|threshold| require::not_negative("threshold", threshold)).transpose()?;
        let of_material =
            |material: &Material| threshold.unwrap_or(material.thermal.solidus.unwrap_or(0.0).max(373.15));
        let wind = self.wind.map_or(Ok(DVec3::ZERO), |wind| physics.dimensions().vector("wind", wind))?;
        require::between("wind", wind.length(), 0.0..=1e4)?;
        Ok(Plume {
            thresholds: physics.materials.iter().map(of_material).collect(),
            pool: require::between("pool", self.pool.into(), 1.0..=1e7)? as usize,
            lifetime,
            rate,
            rise: -rise * physics.gravity.normalize_or(-DVec3::Y),
            wind,
            physics,
        })
    }
}

impl Plume {
    /// Moves and fades the puffs. It runs in every flow step, so that the smoke moves smoothly.
    fn drift(&self, step: &Step) {
        let (length, velocity) = (step.length(), &*step.read(VELOCITY.of(SMOKE)));
        let fading = (length / self.lifetime) as f32;
        parallel::update(
            (step.write(POSITION.of(SMOKE)).rows(), step.write(OPACITY).rows()),
            |i, (position, opacity)| {
                *position = self.physics.domain.wrapped(*position + length * velocity.get(i).as_dvec3());
                *opacity = (*opacity - fading).max(0.0);
            },
        );
    }

    /// Removes the puffs that have faded, and emits new ones.
    fn emit(&self, step: &Step) {
        let opacity = step.read(OPACITY);
        let alive = step.indices(SMOKE, |i| opacity.get(i) > 0.0);
        drop(opacity);
        if alive.len() < step.count(SMOKE) {
            step.keep(SMOKE, alive);
        }
        let (ids, material, exposure) = (step.read(ID), step.read(MATERIAL), step.read(EXPOSURE));
        let (temperature, length, free_slots) =
            (step.read(TEMPERATURE), *step.get(HEAT_STEP), self.pool.saturating_sub(alive.len()));
        let hot = step.indices(Set::LIQUID, |i| {
            exposure.get(i) > 0.5 && f64::from(temperature.get(i)) > self.thresholds[material.get(i) as usize]
        });
        // When the pool is nearly full, every exposed particle has an equal chance at the free slots.
        let chance = (self.rate * length).min(free_slots as f64 / hot.len() as f64);
        let draw = |i: usize, draw| self.physics.random(ids.get(i), step.number(), draw);
        let parents = hot.iter().map(|&i| i as usize).filter(|&i| draw(i, 0) < chance).take(free_slots);
        let (position, velocity) = (step.read(POSITION), step.read(VELOCITY));
        let mut new_particles = lahar_core::bumpalo::collections::Vec::new_in(step.scratch());
        new_particles.extend(parents.map(|i| {
            self.puff(step, position.get(i), velocity.get(i).as_dvec3(), [1, 2, 3].map(|n| draw(i, n)))
        }));
        step.spawn(SMOKE, &new_particles);
    }

    fn puff(
        &self,
        step: &Step,
        position: DVec3,
        velocity: DVec3,
        [radius, angle, height]: [f64; 3],
    ) -> NewParticle {
        let axis = (velocity + self.rise).normalize_or(DVec3::Y);
        let ((first, second), turn) = (axis.any_orthonormal_pair(), DVec2::from(libm::sincos(TAU * angle)));
        let outwards = radius.sqrt() * (turn.x * first + turn.y * second) * self.physics.dimensions().mask();
        let offset =
            f64::from(step.space().support_radius()) * outwards + height * *step.get(HEAT_STEP) * velocity;
        NewParticle::new(
            self.physics.domain.wrapped(position + offset),
            velocity + 0.5 * self.rise.length() * outwards,
            0,
        )
    }

    /// Updates the puffs' velocities by pressure, drag and collisions with walls.
    fn accelerate(&self, step: &Step, bodies: &Bodies) {
        let (spacing, length, speed) = (self.physics.spacing, *step.get(HEAT_STEP), self.rise.length());
        // The sound speed is lowered if the step is too long for it, and the drag is implicit, so neither limits the
        // step.
        let (sound_speed, drag) =
            ((0.5 * speed).min(0.2 * spacing / length), length * speed / (4.0 * spacing));
        let (pressure_term, opacity, position) =
            (&*step.read(PRESSURE_TERM), &*step.read(OPACITY), &*step.read(POSITION.of(SMOKE)));
        let contacts = bodies.now(step, spacing);
        parallel::update(step.write(VELOCITY.of(SMOKE)).rows(), |i, velocity| {
            let air = self.wind + self.rise * (1.0 + 2.0 * f64::from(opacity.get(i))) / 3.0;
            let mut next = (velocity.as_dvec3()
                + length * sound_speed * sound_speed * pressure_term.get(i).as_dvec3()
                + drag * air)
                / (1.0 + drag);
            contacts.visit(position.get(i), |contact| {
                // A puff may approach a surface only so fast that it stays half a spacing away.
                let min_normal_speed = speed * (1.0 - 2.0 * contact.distance / spacing).min(2.0);
                next += (min_normal_speed - (next - contact.velocity()).dot(contact.normal)).max(0.0)
                    * contact.normal;
            });
            *velocity = next.as_vec3();
        });
    }
}

/// The pair law for the inverse of the number density.
struct NumberDensity;

inputs! {
    struct Puff { opacity: f32 = OPACITY }
}

impl PairLaw for NumberDensity {
    type Inputs<L: Lanes> = Puff<L>;
    type Sum<L: Lanes> = L;
    const USES: Uses = Uses::VALUE.and(Uses::ITSELF);

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, _: Puff<L>, _: Puff<L>) -> L {
        pair.value()
    }

    #[inline(always)]
    fn finish<L: Lanes>(&self, density: L, i: Puff<L>) -> L {
        i.opacity.splat(1.0) / density
    }
}

/// The pair law for the pressure acceleration, divided by `c²`.
struct GasPressure;

inputs! {
    struct PressureInputs { inverse_density: f32 = INVERSE_DENSITY }
}

impl PairLaw for GasPressure {
    type Inputs<L: Lanes> = PressureInputs<L>;
    type Sum<L: Lanes> = Vector<L>;
    const USES: Uses = Uses::GRADIENT;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: PressureInputs<L>, j: PressureInputs<L>) -> Vector<L> {
        pair.gradient() * -(i.inverse_density + j.inverse_density)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Located;
    use crate::test_scene::{TestScene, assert_near};

    fn smoking(temperature: f64, smoke: Smoke) -> TestScene {
        let mut scene = TestScene::block(Dimensions::Three, 5, |_| DVec3::ZERO).thermal();
        scene.particles.iter_mut().for_each(|new_particle| new_particle.temperature = Some(temperature));
        scene.pipeline.stages.push(Located::of(smoke.rise(1.0).lifetime(2.0)));
        scene
    }

    #[test]
    fn only_hot_liquid_smokes_and_no_more_than_the_pool() {
        let count = |temperature, smoke| smoking(temperature, smoke).run(3.0).state().count_of(SMOKE);
        assert_eq!(count(390.0, Smoke::new()), 0);
        // There are 98 particles at the surface, and each emits two puffs per lifetime.
        assert_near(count(900.0, Smoke::new().rate(1.0)) as f64, 196.0, 40.0);
        assert!((45..=50).contains(&count(900.0, Smoke::new().rate(10.0).pool(50_u32))));
    }

    #[test]
    fn old_smoke_has_risen_and_goes_with_the_wind() {
        let engine = smoking(900.0, Smoke::new().rate(5.0).wind(Point::from([0.5, 0.0, 0.0]))).run(3.0);
        let state = engine.state();
        let (opacity, position, velocity) =
            (state.read(OPACITY), state.read(POSITION.of(SMOKE)), state.read(VELOCITY.of(SMOKE)));
        let old = Vec::from_iter((0..opacity.len()).filter(|&i| opacity.get(i) < 0.2));
        let mean =
            |value: &dyn Fn(usize) -> f64| old.iter().map(|&i| value(i)).sum::<f64>() / old.len() as f64;
        assert_near(mean(&|i| velocity.get(i).x.into()), 0.5, 0.1);
        assert_near(mean(&|i| position.get(i).y), 1.5, 0.4);
    }
}

//! Smoke from hot, exposed liquid (after Stora et al. 1999): a gas of its own, which does not act on the liquid.
//!
//! A puff is born in a cylinder along its parent's velocity, at a radius `H √X₁`, an angle `2π X₂` and a height `X₃ |v| Δt`, with
//! that velocity and a radial part. It then follows
//!
//! `aᵢ = −c² Σⱼ (1/nᵢ + 1/nⱼ) ∇Wᵢⱼ + (u − vᵢ)/τ`, with `nᵢ = Σⱼ Wᵢⱼ`:
//!
//! an isothermal gas, dragged towards `u`, the wind plus the speed at which buoyancy and drag balance. That speed falls to a
//! third as the puff cools over its life. Smoke reads the liquid as the last step left it, so the two run side by side.

use std::f64::consts::TAU;
use std::sync::Arc;

use lahar_core::glam::DVec2;
use lahar_core::prelude::*;

use super::exposure::EXPOSURE;
use super::{DUE, HEAT_STEP, Needs};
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
        /// The most puffs at one time.
        pool: u32 = 8000,
        /// How long a puff lasts, s. By default as long as it takes to rise 40 spacings.
        lifetime: Option<f64> = None,
        /// The puffs from each exposed particle, 1/s. By default one in a lifetime.
        rate: Option<f64> = None,
        /// The speed at which fresh smoke rises, m/s. By default √(g × spacing).
        rise: Option<f64> = None,
        /// The wind's velocity, m/s. Calm by default.
        wind: Option<Point> = None,
    }
}

/// The puffs of smoke.
pub const SMOKE: Set = Set("smoke");
/// How dense a puff looks, from 1 at birth to 0 at the end of its life.
pub const OPACITY: Field<f32> = Field::new("opacity", "").of(SMOKE);
/// `1/n`.
const ROOM: Field<f32> = Field::new("room", "").internal().of(SMOKE);
/// The pressure's acceleration over `c²`, 1/m.
const PUSH: Field<Vec3> = Field::new("push", "1/m").internal().of(SMOKE);

/// The parameters, with all defaults chosen.
struct Plume {
    physics: Arc<Physics>,
    /// For each material, K.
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
        let needs = setup.note::<Needs>();
        (needs.temperature, needs.clock, needs.exposure) = (true, true, true);
    }

    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        let plume = Arc::new(self.plume(setup)?);
        // A quarter of this is as long as it goes without looking for walls.
        super::limit_step(setup, 2.0 * plume.physics.spacing / (plume.rise + plume.wind).length());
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
        setup.add(Task::new("puff", access.when(DUE), move |step| own.renew(step)));

        setup.add(PairSum::new("density", Crowding).for_set(SMOKE).over([SMOKE]).produces(ROOM).when(DUE));
        setup.add(PairSum::new("pressure", Expansion).for_set(SMOKE).over([SMOKE]).produces(PUSH).when(DUE));
        let access = Access::new().reads(HEAT_STEP).reads(PUSH).reads(OPACITY).reads(position);
        let (access, bodies) =
            (access.reads(velocity.at(Version::START)).produces(velocity), Bodies::all(setup));
        setup.add(Task::new("blow", access.when(DUE), move |step| plume.blow(step, &bodies)));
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
    /// In every step, so that it moves smoothly.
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

    /// Drops the puffs that have faded, and fills their places.
    fn renew(&self, step: &Step) {
        let opacity = step.read(OPACITY);
        let living = step.indices(SMOKE, |i| opacity.get(i) > 0.0);
        drop(opacity);
        if living.len() < step.count(SMOKE) {
            step.keep(SMOKE, living);
        }
        let (ids, material, exposure) = (step.read(ID), step.read(MATERIAL), step.read(EXPOSURE));
        let (temperature, length, room) =
            (step.read(TEMPERATURE), *step.get(HEAT_STEP), self.pool.saturating_sub(living.len()));
        let hot = step.indices(Set::LIQUID, |i| {
            exposure.get(i) > 0.5 && f64::from(temperature.get(i)) > self.thresholds[material.get(i) as usize]
        });
        // Where the pool is short, all of the surface has an equal share of it.
        let chance = (self.rate * length).min(room as f64 / hot.len() as f64);
        let draw = |i: usize, draw| self.physics.random(ids.get(i), step.number(), draw);
        let parents = hot.iter().map(|&i| i as usize).filter(|&i| draw(i, 0) < chance).take(room);
        let (position, velocity) = (step.read(POSITION), step.read(VELOCITY));
        let mut seeds = lahar_core::bumpalo::collections::Vec::new_in(step.scratch());
        seeds.extend(parents.map(|i| {
            self.puff(step, position.get(i), velocity.get(i).as_dvec3(), [1, 2, 3].map(|n| draw(i, n)))
        }));
        step.spawn(SMOKE, &seeds);
    }

    fn puff(&self, step: &Step, position: DVec3, velocity: DVec3, [radius, angle, height]: [f64; 3]) -> Seed {
        let axis = (velocity + self.rise).normalize_or(DVec3::Y);
        let ((first, second), turn) = (axis.any_orthonormal_pair(), DVec2::from(libm::sincos(TAU * angle)));
        let outwards = radius.sqrt() * (turn.x * first + turn.y * second) * self.physics.dimensions().mask();
        let offset = f64::from(step.space().reach()) * outwards + height * *step.get(HEAT_STEP) * velocity;
        Seed::new(
            self.physics.domain.wrapped(position + offset),
            velocity + 0.5 * self.rise.length() * outwards,
            0,
        )
    }

    fn blow(&self, step: &Step, bodies: &Bodies) {
        let (spacing, length, speed) = (self.physics.spacing, *step.get(HEAT_STEP), self.rise.length());
        // The gas is softened where the step is too long for its sound, and the drag is implicit. So it sets no limit.
        let (sound, drag) = ((0.5 * speed).min(0.2 * spacing / length), length * speed / (4.0 * spacing));
        let (push, opacity, position) =
            (&*step.read(PUSH), &*step.read(OPACITY), &*step.read(POSITION.of(SMOKE)));
        let contacts = bodies.now(step, spacing);
        parallel::update(step.write(VELOCITY.of(SMOKE)).rows(), |i, velocity| {
            let air = self.wind + self.rise * (1.0 + 2.0 * f64::from(opacity.get(i))) / 3.0;
            let mut next =
                (velocity.as_dvec3() + length * sound * sound * push.get(i).as_dvec3() + drag * air)
                    / (1.0 + drag);
            contacts.visit(position.get(i), |contact| {
                // It may close on a surface only as fast as leaves it half a spacing away.
                let least = speed * (1.0 - 2.0 * contact.distance / spacing).min(2.0);
                next += (least - (next - contact.velocity()).dot(contact.normal)).max(0.0) * contact.normal;
            });
            *velocity = next.as_vec3();
        });
    }
}

struct Crowding;

inputs! {
    struct Puff { opacity: f32 = OPACITY }
}

impl PairLaw for Crowding {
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

struct Expansion;

inputs! {
    struct Crowded { room: f32 = ROOM }
}

impl PairLaw for Expansion {
    type Inputs<L: Lanes> = Crowded<L>;
    type Sum<L: Lanes> = Vector<L>;
    const USES: Uses = Uses::GRADIENT;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: Crowded<L>, j: Crowded<L>) -> Vector<L> {
        pair.gradient() * -(i.room + j.room)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Placed;
    use crate::rig::{Rig, assert_near};

    fn smoking(temperature: f64, smoke: Smoke) -> Rig {
        let mut rig = Rig::block(Dimensions::Three, 5, |_| DVec3::ZERO).thermal();
        rig.seeds.iter_mut().for_each(|seed| seed.temperature = Some(temperature));
        rig.pipeline.stages.push(Placed::of(smoke.rise(1.0).lifetime(2.0)));
        rig
    }

    #[test]
    fn only_hot_liquid_smokes_and_no_more_than_the_pool() {
        let count = |temperature, smoke| smoking(temperature, smoke).run(3.0).state().count_of(SMOKE);
        assert_eq!(count(390.0, Smoke::new()), 0);
        // The 98 particles at the surface, at two puffs in a lifetime each.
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

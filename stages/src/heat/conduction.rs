//! Heat conduction through liquid, frozen liquid and ground (Cleary & Monaghan 1999).
//!
//! `ρᵢ dhᵢ/dt = Σⱼ Vⱼ · 4kᵢkⱼ/(kᵢ + kⱼ) · (Tᵢ − Tⱼ) (xᵢⱼ·∇Wᵢⱼ)/(r² + η²)`
//!
//! The harmonic mean keeps the flux continuous across a jump in `k`. The sum uses rest volumes, so the heat that one
//! particle gains is exactly what another loses. For steps up to `0.1 Δ² ρc/k` the scheme is stable, and creates no new
//! temperature extremes.

use lahar_core::prelude::*;

use super::clock::DUE;
use super::enthalpy_model::EnthalpyModel;
use super::fields::{GROUND, HEATING};
use super::ground;
use super::requirements::{HeatRequirements, limit_step, register_heat_source, required_property};

parameters! {
    /// Heat conduction within the liquid, and into and within solids that have a temperature.
    ///
    /// # Departures
    ///
    /// - Its weight is normalised on the lattice.
    pub struct Conduction {
        /// A factor that makes conduction faster than in nature, so that a short run shows hours of cooling.
        speed_up: f64 = 1.0,
    }
}

/// The conductivity, W/(m K), multiplied by `speed_up`.
const CONDUCTIVITY: Field<f32> = Field::new("conductivity", "W/(m K)").internal();

impl Variant for Conduction {
    fn prepare(&self, setup: &mut Setup) {
        register_heat_source(setup, "Conduction");
        setup.note::<HeatRequirements>().ground = true;
    }

    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        let (physics, needs) = (setup.physics(), HeatRequirements::of(setup));
        let speed_up = require::between("speed_up", self.speed_up, 1e-6..=1e12)?;
        let conductor = |material, is_thermostat| Conductor::new(material, speed_up, is_thermostat);
        let liquids = physics
            .materials
            .iter()
            .map(|material| conductor(material, false))
            .collect::<Result<Vec<_>, _>>()?;
        let solids = ground::thermal_solids(&physics)
            .map(|(_, thermal)| conductor(&thermal.material, thermal.thermostat));
        let solids = solids.collect::<Result<Vec<_>, _>>()?;

        let all = || liquids.iter().chain(&solids);
        let max_diffusivity =
            all().flat_map(|i| all().map(|j| i.max_diffusivity_with(j))).fold(0.0, f64::max);
        let limit = limit_step(setup, 0.1 * physics.spacing.powi(2) / max_diffusivity);
        let own = liquids.iter().map(|liquid| liquid.max_diffusivity_with(liquid));
        super::warnings::check_skin_depth(&needs, own.fold(f64::INFINITY, f64::min), setup);

        let sets = needs.sets(&physics);
        for &set in &sets {
            let is_ground = set == GROUND;
            setup.add(conductivity_stage(
                set,
                if is_ground { &solids } else { &liquids },
                needs.freezing && !is_ground,
            ));
            let sum = PairSum::new(format!("conduct in {}", set.0), HeatFlux)
                .for_set(set)
                .over(sets.iter().copied());
            setup.add(sum.adds_to(HEATING).when(DUE).limits_step(limit, "conduction"));
        }
        if sets.contains(&GROUND) {
            ground::install(&needs, setup)?;
        }
        Ok(())
    }
}

/// The properties of a material that conduction needs.
struct Conductor {
    /// The table of conductivity, W/(m K), against temperature, K, as (temperature, conductivity).
    rows: Vec<(f64, f64)>,
    solid_conductivity: Option<f64>,
    /// The volumetric heat capacity `ρc`, J/(m³ K). It is infinite for a solid at a fixed temperature.
    capacity: f64,
}

impl Conductor {
    fn new(material: &Material, speed_up: f64, is_thermostat: bool) -> Result<Self, Problem> {
        let thermal = &material.thermal;
        required_property(
            "Conduction",
            material,
            "conductivity",
            "in W/(m K)",
            thermal.conductivities.first().map(|row| row.1),
        )?;
        let capacity = if is_thermostat {
            f64::INFINITY
        } else {
            EnthalpyModel::new("Conduction", material, false)?.heat_capacity
        };
        Ok(Self {
            rows: thermal
                .conductivities
                .iter()
                .map(|&(temperature, k)| (temperature, speed_up * k))
                .collect(),
            solid_conductivity: thermal.solid_conductivity.map(|k| speed_up * k),
            capacity: material.density * capacity,
        })
    }

    /// The conductivity, W/(m K), interpolated linearly in the table and blended with the solid's by the solid
    /// fraction.
    fn at(&self, temperature: Symbol, solid_fraction: Symbol) -> Symbol {
        let melt = self.rows.windows(2).fold(Symbol::from(self.rows[0].1 as f32), |below, pair| {
            let ((start, low), (end, high)) = (pair[0], pair[1]);
            let along = ((temperature - start as f32) / (end - start) as f32).min(1.0);
            temperature.greater(start as f32).select(low as f32 + (high - low) as f32 * along, below)
        });
        self.solid_conductivity.map_or(melt, |solid| melt + (solid as f32 - melt) * solid_fraction)
    }

    /// The maximum diffusivity, m²/s, that a particle of this material can have among particles of `other`.
    fn max_diffusivity_with(&self, other: &Self) -> f64 {
        let [own, other] = [self, other]
            .map(|side| side.rows.iter().map(|row| row.1).chain(side.solid_conductivity).fold(0.0, f64::max));
        2.0 / (own.recip() + other.recip()) / self.capacity
    }
}

/// The stage that finds each particle's conductivity.
fn conductivity_stage(set: Set, conductors: &[Conductor], freezes: bool) -> Map {
    let find = Map::new(format!("conductivity of {}", set.0), |particle| {
        let [temperature, solid] =
            [TEMPERATURE, SOLID_FRACTION].map(|field| field.of(set).at(Version::START));
        let solid = if freezes { particle.read(solid) } else { f32::from(set == GROUND).into() };
        let (temperature, material) = (particle.read(temperature), particle.read(MATERIAL.of(set)));
        particle.after_sort(set);
        particle.produce(
            CONDUCTIVITY.of(set),
            material.pick(conductors, 0.0.into(), |own| own.at(temperature, solid)),
        );
    });
    find.when(DUE)
}

struct HeatFlux;

inputs! {
    struct Particle {
        temperature: f32 = TEMPERATURE.at(Version::START),
        conductivity: f32 = CONDUCTIVITY,
        rest_volume: f32 = REST_VOLUME,
    }
}

impl PairLaw for HeatFlux {
    type Inputs<L: Lanes> = Particle<L>;
    type Sum<L: Lanes> = L;
    const USES: Uses = Uses::GRADIENT;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: Particle<L>, j: Particle<L>) -> L {
        // The tiny term avoids a division by zero between two perfect insulators.
        let mean = i.conductivity * j.conductivity / (i.conductivity + j.conductivity + 1e-30);
        j.rest_volume * mean * 4.0 * (i.temperature - j.temperature) * pair.laplacian_weight()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Located;
    use crate::test_scene::{TestScene, assert_near, at_centre, by_id};

    fn block(rows: Vec<(f64, f64)>, temperature: impl Fn(DVec3) -> f64) -> TestScene {
        let mut scene = TestScene::block(Dimensions::Three, 7, |_| DVec3::ZERO).thermal();
        scene.physics.materials[0].thermal.conductivities = rows;
        scene
            .particles
            .iter_mut()
            .for_each(|new_particle| new_particle.temperature = Some(temperature(new_particle.position)));
        scene.pipeline.stages.push(Located::of(Conduction::new()));
        scene
    }

    #[test]
    fn a_parabolic_profile_is_heated_by_its_laplacian() {
        let scene = block(vec![(0.0, 2.0)], |x| 300.0 + 100.0 * (x.y - 0.35).powi(2));
        assert_near(at_centre(&scene.start(), HEATING), 2.0 * 200.0, 1.0);
    }

    #[test]
    fn a_conductivity_that_rises_with_temperature_heats_a_linear_profile() {
        // ∇·(k ∇T) = k′ |∇T|².
        let scene = block(vec![(200.0, 1.0), (600.0, 5.0)], |x| 400.0 + 100.0 * (x.y - 0.35));
        assert_near(at_centre(&scene.start(), HEATING), 0.01 * 1e4, 0.5);
    }

    #[test]
    fn different_materials_at_one_temperature_exchange_no_heat() {
        let mut scene = block(vec![(0.0, 2.0)], |_| 350.0);
        scene.physics.materials.push(scene.physics.materials[0].clone());
        scene.physics.materials[1].thermal.conductivities = vec![(0.0, 50.0)];
        scene.particles.iter_mut().step_by(2).for_each(|new_particle| new_particle.material = 1);
        assert!(by_id(&scene.run(0.1), TEMPERATURE).iter().all(|&temperature| temperature == 350.0));
    }

    #[test]
    fn the_conductivity_blends_into_the_solids() {
        let conductor = Conductor { rows: vec![(0.0, 1.0)], solid_conductivity: Some(3.0), capacity: 1.0 };
        assert_eq!(
            [0.0, 0.25, 1.0].map(|solid| conductor.at(500.0.into(), solid.into()).constant().unwrap()),
            [1.0, 1.5, 3.0]
        );
    }
}

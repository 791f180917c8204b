//! Surface tension as cohesion and curvature (Akinci, Akinci & Teschner 2013).
//!
//! `aᵢ = −γ Σⱼ (mⱼ C(r) xᵢⱼ/r + β (nᵢ − nⱼ))`, with `nᵢ = H Σⱼ Vⱼ ∇Wᵢⱼ`.
//!
//! The cohesion kernel is `C ∝ (1 − q)³ q³` for `q > ½`, and `2 (1 − q)³ q³ − 1/64` below that. It repels at close
//! range, so particles do not clump. The curvature term flattens the surface. As published, the two terms have
//! different units, and their balance changes with the spacing. Here `β` is set so that each term gives a fixed
//! fraction of the requested [tension](super::tension).
//!
//! The paper's factor `2ρ₀/(ρᵢ + ρⱼ)` is left out. With it the force has no potential, and the tension nearly doubles,
//! by an amount that depends on the kernel.

use lahar_core::prelude::*;

use super::tension;

parameters! {
    /// Surface tension from cohesion and surface curvature. It gives smoother drops than `BeckerTension`.
    ///
    /// # Departures
    ///
    /// - It is scaled to give the requested `tension` at any spacing.
    /// - The curvature term gives a fixed fraction of the tension (`curvature`).
    /// - The factor for missing neighbours is left out, and adhesion to walls uses the cohesion kernel.
    pub struct AkinciTension {
        /// The surface tension, N/m. By default that of water in air.
        tension: f64 = tension::WATER,
        /// How strongly walls attract the liquid: 0 for no wetting, 1 for complete wetting, and at most 2.
        adhesion: f64 = 0.0,
        /// The fraction of the tension that comes from curvature, from 0 to 1. Above 0.5, drops may break up.
        curvature: f64 = 0.1,
    }
}

const NORMAL: Field<Vec3> = Field::new("surface_normal", "").internal();

impl Variant for AkinciTension {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        let (tension, curvature_fraction) = (
            require::not_negative("tension", self.tension)?,
            require::between("curvature", self.curvature, 0.0..=1.0)?,
        );
        let support_radius = setup.kernel().support_radius();
        let total_strength =
            tension / tension::of_pair_force(setup, |r| cohesion_kernel((r / support_radius) as f32).into());
        let [cohesion, curvature, adhesion] = [
            (1.0 - curvature_fraction) * total_strength,
            curvature_fraction * tension / tension_of_curvature_force(setup),
            self.adhesion * total_strength,
        ]
        .map(|strength| strength as f32);
        let law =
            Law { inverse_support_radius: support_radius.recip() as f32, cohesion, curvature, adhesion };
        let normals = PairSum::new("surface normals", Normals { support_radius: support_radius as f32 });
        setup.add(normals.produces(NORMAL));
        setup.add(tension::sum_stage(setup, law, self.adhesion)?);
        tension::warn_about_puddles(self.tension, self.adhesion, setup);
        Ok(())
    }

    fn driven_speed(&self, physics: &Physics) -> f64 {
        tension::capillary_speed(self.tension, physics)
    }
}

/// The surface tension, N/m, that the curvature force `−Σⱼ (nᵢ − nⱼ)` gives at a strength of 1 N/m³.
///
/// It is the stress that this force causes at a flat surface of the lattice, summed over the layers of particles
/// (Kirkwood & Buff 1949).
fn tension_of_curvature_force(setup: &Setup) -> f64 {
    let (kernel, physics) = (setup.kernel(), setup.physics());
    let (spacing, support) = (physics.spacing, kernel.support());
    let normal = |layer: u32| -> f64 {
        let liquid = kernel.lattice().filter(|x| x.x < (f64::from(layer) + 0.5) * spacing);
        -kernel.support_radius() * liquid.map(|x| kernel.gradient_factor(x.length()) * x.x).sum::<f64>()
    };
    // The number of neighbours in the layer that is `separation` layers away, once the particles are disordered.
    let neighbours = |separation: f64| {
        let square = (support * support - separation * separation).max(0.0);
        if physics.dimensions() == Dimensions::Two {
            2.0 * square.sqrt()
        } else {
            std::f64::consts::PI * square
        }
    };
    let layers = support.ceil() as u32;
    let pairs = (0..layers).flat_map(|layer| (1..layers).map(move |separation| (layer, separation)));
    let stress = |(layer, separation): (u32, u32)| {
        (normal(layer + separation) - normal(layer)) * f64::from(separation) * neighbours(separation.into())
    };
    spacing * spacing * pairs.map(stress).sum::<f64>()
}

/// `C(q)`, up to a constant.
#[inline(always)]
fn cohesion_kernel<L: Lanes>(q: L) -> L {
    let product = (-q + 1.0) * q;
    let cube = product * product * product;
    L::select(q.less(q.splat(0.5)), cube * 2.0 - 1.0 / 64.0, cube)
}

struct Normals {
    /// `H`, m.
    support_radius: f32,
}

inputs! {
    struct NormalInputs { volume: f32 = REST_VOLUME }
}

impl PairLaw for Normals {
    type Inputs<L: Lanes> = NormalInputs<L>;
    type Sum<L: Lanes> = Vector<L>;
    const USES: Uses = Uses::GRADIENT;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, _: NormalInputs<L>, j: NormalInputs<L>) -> Vector<L> {
        pair.offset() * (j.volume * pair.gradient_factor() * self.support_radius)
    }
}

struct Law {
    inverse_support_radius: f32,
    /// N/m³.
    cohesion: f32,
    /// N/m³.
    curvature: f32,
    /// N/m³.
    adhesion: f32,
}

inputs! {
    struct Particle {
        normal: Vec3 = NORMAL,
        rest_volume: f32 = REST_VOLUME,
        rest_density: f32 = REST_DENSITY,
    }
}

impl PairLaw for Law {
    type Inputs<L: Lanes> = Particle<L>;
    type Sum<L: Lanes> = Vector<L>;
    const USES: Uses = Uses::OFFSET;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: Particle<L>, j: Particle<L>) -> Vector<L> {
        let strength = if pair.is_with_wall() { self.adhesion } else { self.cohesion };
        let attraction = pair.offset()
            * (j.rest_volume * cohesion_kernel(pair.distance() * self.inverse_support_radius) * strength
                / pair.distance());
        attraction + (i.normal - j.normal) * j.rest_volume.splat(self.curvature)
    }

    #[inline(always)]
    fn finish<L: Lanes>(&self, sum: Vector<L>, i: Particle<L>) -> Vector<L> {
        -sum / i.rest_density
    }
}

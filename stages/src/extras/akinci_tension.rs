//! Surface tension as cohesion and curvature (Akinci, Akinci & Teschner 2013).
//!
//! `aᵢ = −γ Σⱼ (mⱼ C(r) xᵢⱼ/r + β (nᵢ − nⱼ))`, with `nᵢ = H Σⱼ Vⱼ ∇Wᵢⱼ`.
//!
//! `C ∝ (1 − q)³ q³` beyond `q = ½`, and `2 (1 − q)³ q³ − 1/64` within: it repels at close range, so particles do not clump. The
//! second term flattens the surface. As published, the two have different units and their balance changes with the spacing.
//! Here `β` is set so that each gives a fixed share of the [tension](super::tension) asked for.
//!
//! Their factor `2ρ₀/(ρᵢ + ρⱼ)` is left out: it has no potential, and nearly doubles the tension by an amount that depends on
//! the kernel.

use lahar_core::prelude::*;

use super::tension;

parameters! {
    /// Surface tension from cohesion and from the surface's curvature. It gives smoother drops.
    ///
    /// # Departures
    ///
    /// - It is scaled to give the `tension` asked for, at any spacing.
    /// - The curvature term gives a fixed share of the tension (`curvature`).
    /// - The factor for missing neighbours is left out, and walls attract by the law of cohesion.
    pub struct AkinciTension {
        /// The surface tension, N/m. Water's by default.
        tension: f64 = tension::WATER,
        /// How strongly walls attract, from 0 (they stay dry) to 1 (the liquid spreads), and up to 2.
        adhesion: f64 = 0.0,
        /// The share of the tension that comes from curvature, from 0 to 1. Above a half, drops may break up.
        curvature: f64 = 0.1,
    }
}

const NORMAL: Field<Vec3> = Field::new("surface_normal", "").internal();

impl Variant for AkinciTension {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        let (tension, share) = (
            require::not_negative("tension", self.tension)?,
            require::between("curvature", self.curvature, 0.0..=1.0)?,
        );
        let reach = setup.kernel().reach();
        let whole = tension / tension::of_pair_force(setup, |r| spline((r / reach) as f32).into());
        let [cohesion, curvature, adhesion] =
            [(1.0 - share) * whole, share * tension / of_curvature(setup), self.adhesion * whole]
                .map(|strength| strength as f32);
        let law = Law { inverse_reach: reach.recip() as f32, cohesion, curvature, adhesion };
        let normals = PairSum::new("surface normals", Normals { reach: reach as f32 });
        setup.add(normals.produces(NORMAL));
        setup.add(tension::sum_stage(setup, law, self.adhesion)?);
        tension::check_puddles(self.tension, self.adhesion, setup);
        Ok(())
    }

    fn driven_speed(&self, physics: &Physics) -> f64 {
        tension::capillary_speed(self.tension, physics)
    }
}

/// The surface tension, N/m, of the force `−Σⱼ (nᵢ − nⱼ)` in newtons for each cubic metre.
///
/// It is the stress that the force leaves across a flat surface of the lattice, summed over the layers (Kirkwood & Buff 1949).
fn of_curvature(setup: &Setup) -> f64 {
    let (kernel, physics) = (setup.kernel(), setup.physics());
    let (spacing, support) = (physics.spacing, kernel.support());
    let normal = |layer: u32| -> f64 {
        let liquid = kernel.lattice().filter(|x| x.x < (f64::from(layer) + 0.5) * spacing);
        -kernel.reach() * liquid.map(|x| kernel.slope(x.length()) * x.x).sum::<f64>()
    };
    // The neighbours in a layer that is this many away, as they are once the lattice has melted.
    let neighbours = |apart: f64| {
        let square = (support * support - apart * apart).max(0.0);
        if physics.dimensions() == Dimensions::Two {
            2.0 * square.sqrt()
        } else {
            std::f64::consts::PI * square
        }
    };
    let layers = support.ceil() as u32;
    let pairs = (0..layers).flat_map(|layer| (1..layers).map(move |apart| (layer, apart)));
    let stress = |(layer, apart): (u32, u32)| {
        (normal(layer + apart) - normal(layer)) * f64::from(apart) * neighbours(apart.into())
    };
    spacing * spacing * pairs.map(stress).sum::<f64>()
}

/// `C(q)`, up to a constant.
#[inline(always)]
fn spline<L: Lanes>(q: L) -> L {
    let product = (-q + 1.0) * q;
    let cube = product * product * product;
    L::select(q.less(q.splat(0.5)), cube * 2.0 - 1.0 / 64.0, cube)
}

struct Normals {
    /// `H`, m.
    reach: f32,
}

inputs! {
    struct Spread { volume: f32 = REST_VOLUME }
}

impl PairLaw for Normals {
    type Inputs<L: Lanes> = Spread<L>;
    type Sum<L: Lanes> = Vector<L>;
    const USES: Uses = Uses::GRADIENT;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, _: Spread<L>, j: Spread<L>) -> Vector<L> {
        pair.offset() * (j.volume * pair.slope() * self.reach)
    }
}

struct Law {
    inverse_reach: f32,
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
        let pull = pair.offset()
            * (j.rest_volume * spline(pair.distance() * self.inverse_reach) * strength / pair.distance());
        pull + (i.normal - j.normal) * j.rest_volume.splat(self.curvature)
    }

    #[inline(always)]
    fn finish<L: Lanes>(&self, sum: Vector<L>, i: Particle<L>) -> Vector<L> {
        -sum / i.rest_density
    }
}

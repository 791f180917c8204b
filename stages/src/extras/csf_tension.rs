//! Surface tension as a continuum surface force (Brackbill et al. 1992; Morris 2000; Adami et al. 2010), with Young's force at a
//! contact line (Huber et al. 2016).
//!
//! `aᵢ = σ κᵢ ∇Cᵢ/ρᵢ`, with `∇Cᵢ = 2 Σⱼ cᵢⱼ Vⱼ ∇Wᵢⱼ`. The colour `cᵢⱼ` is 1 for the particle's own material and for walls, and
//! `ρⱼ/(ρᵢ + ρⱼ)` for another liquid. Only the part of `∇C` along the mean normal of the neighbours is taken. A uniform pressure
//! `σκ` then balances the force across the surface exactly, particle by particle.
//!
//! The curvature is `(d − 1) Σⱼ wⱼ (nᵢ − nⱼ)·xᵢⱼ / Σⱼ wⱼ |tᵢⱼ|²`, where `t` is the part of `xᵢⱼ` along the surface, and the weight `w` favours near
//! neighbours with a reliable normal `n`. That is exact on a sphere. Each particle takes the mean of it over its neighbours.
//!
//! Where the surface meets a wall at an angle `θ`, each length of the line is pulled along the wall by `σ (cos θ₀ − cos θ)`, until that is
//! the angle `θ₀` asked for.
//!
//! It raises no pressure in the bulk, and acts between two liquids as at a free surface. It does not conserve momentum exactly.

use std::f64::consts::TAU;

use lahar_core::prelude::*;

use super::shifting::{IsShifted, Shifting};
use super::tension;

parameters! {
    /// Surface tension from the surface's curvature, with a contact angle. It needs a support of about 3.
    ///
    /// # Departures
    ///
    /// - The curvature is measured along the surface, and smoothed over the neighbours.
    /// - A viscosity between the particles at the surface damps ripples of their own size.
    /// - The contact angle acts by Young's force, and not by turning the normals.
    /// - It adds `Shifting` to a pipeline that has none, or a drop would tear from within (`shifting: false` turns that off).
    pub struct CsfTension {
        /// The surface tension, N/m, at a free surface and between materials. By default that of water in air.
        tension: f64 = tension::WATER,
        /// The angle at which the surface meets a wall, measured through the scene's first material.
        contact_angle_degrees: f64 = 90.0,
        /// Whether it adds `Shifting` to a pipeline that has none.
        shifting: bool = true,
    }
}

/// The material's index, as a number that pair laws can read.
const COLOUR: Field<f32> = Field::new("colour", "").internal();
/// `Σⱼ Vⱼ ∇Wᵢⱼ`, 1/m, over the particle's own material, over walls, and with the colour over other materials.
const GRADIENTS: [Field<Vec3>; 3] = [
    Field::new("own_colour_gradient", "1/m").internal(),
    Field::new("wall_colour_gradient", "1/m").internal(),
    Field::new("other_colour_gradient", "1/m").internal(),
];
/// `Σⱼ Vⱼ Wᵢⱼ` over the particle's other neighbours of its own material, and over walls.
const SHARES: [Field<f32>; 2] =
    [Field::new("own_colour", "").internal(), Field::new("wall_colour", "").internal()];
const NORMAL: Field<Vec3> = Field::new("surface_normal", "").internal();
/// How far the normal can be trusted: zero in the bulk, and about one at the surface.
const RELIABILITY: Field<f32> = Field::new("normal_reliability", "").internal();
/// The two sums of the curvature.
const BENDING: [Field<f32>; 2] =
    [Field::new("normal_change", "1/m").internal(), Field::new("surface_spread", "").internal()];

const CURVATURE: Field<f32> = Field::new("curvature", "1/m").internal();
/// The two sums of its mean over the neighbours.
const SMOOTHED: [Field<f32>; 2] =
    [Field::new("curvature_sum", "1/m").internal(), Field::new("curvature_weight", "").internal()];
/// The sum of the neighbours' normals, with the same weights.
const MEAN_NORMAL: Field<Vec3> = Field::new("surface_normal_sum", "").internal();

impl Variant for CsfTension {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        let (physics, tension) = (setup.physics(), require::not_negative("tension", self.tension)?);
        let angle =
            require::between("contact_angle_degrees", self.contact_angle_degrees, 0.0..=180.0)?.to_radians();
        if setup.kernel().support() < 2.5 && 2.0 * self.driven_speed(&physics) > physics.speed_scale {
            let warning = "surface tension shapes this flow, and at this support `CsfTension` cannot find the curvature";
            setup.warn(
                Problem::new(warning).help("use `scheme: Accurate`, or `kernel: Wendland(support: 3)`"),
            );
        }
        if self.contact_angle_degrees != 90.0 && setup.surroundings() == [Set::LIQUID] {
            let problem = Problem::new(
                "the contact angle acts through wall particles, and no boundary of this scene has any",
            );
            return Err(problem
                .help("use `StaticParticles`, or leave the angle out")
                .at("contact_angle_degrees"));
        }
        if self.shifting && !setup.note::<IsShifted>().0 {
            Shifting::new().install(setup)?;
        }
        setup.initialise(COLOUR, |seed| seed.material as f32);
        let colours = PairSum::new("colour gradient", Colour).over(setup.surroundings());
        setup.add(
            SHARES
                .into_iter()
                .fold(GRADIENTS.into_iter().fold(colours, PairSum::produces), PairSum::produces),
        );
        setup.add(normals(setup));
        setup.add(contact_line(tension, angle, setup));
        setup.add(BENDING.into_iter().fold(PairSum::new("curvature", Bending), PairSum::produces));

        let (bends, smoothing_length) =
            (physics.dimensions().count() as f32 - 1.0, 0.5 * setup.kernel().reach());
        setup.add(Map::new("curvature", |particle| {
            let ([change, spread], sharpest) =
                (BENDING.map(|field| particle.read(field)), bends / physics.spacing as f32);
            particle.produce(CURVATURE, (bends * change / (spread + 1e-3)).clamp(-sharpest, sharpest));
        }));
        let viscosity = (tension * physics.density_range()[1] * physics.spacing).sqrt();
        let law = Calming { viscosity: viscosity as f32 };
        let calming = PairSum::new("calm the surface", law)
            .adds_to(ACCELERATION)
            .produces(MEAN_NORMAL)
            .produces(SMOOTHED[0])
            .produces(SMOOTHED[1]);
        setup.add(calming);
        let force = Map::new("surface tension", |particle| {
            let ([sum, weight], [own, walls, others]) =
                (SMOOTHED.map(|field| particle.read(field)), GRADIENTS.map(|field| particle.read(field)));
            let (reliability, own_curvature) = (particle.read(RELIABILITY), particle.read(CURVATURE));
            let own_weight = reliability * setup.kernel().value(0.0) as f32;
            let curvature = (sum + own_weight * own_curvature) / (weight + own_weight + 1e-4);
            let strength = 2.0 * tension as f32 * curvature / particle.read(REST_DENSITY);
            let outward = (particle.read(MEAN_NORMAL) + particle.read(NORMAL) * own_weight).direction();
            particle.add_to(ACCELERATION, outward * ((own + walls + others).dot(outward) * strength));
        });
        let mean_density = 0.5 * physics.density_range()[1];
        let limit = 0.25 * (mean_density * smoothing_length.powi(3) / (TAU * tension)).sqrt();
        setup.add(force.limits_step(limit, "capillary waves"));
        Ok(())
    }

    fn driven_speed(&self, physics: &Physics) -> f64 {
        // Capillary waves travel in both fluids at once, so the heavier one sets their speed.
        (4.0 * self.tension / (physics.density_range()[1] * physics.spacing)).sqrt()
    }
}

/// For the particles in one row beneath a flat surface, from zero: the share of the kernel that lies beyond, and its gradient, 1/m.
fn beyond_a_surface(row: u32, setup: &Setup) -> [f64; 2] {
    let (kernel, depth) = (setup.kernel(), (f64::from(row) + 0.5) * setup.physics().spacing);
    let beyond = || kernel.lattice().filter(|point| point.x > depth);
    [
        beyond().map(|point| kernel.value(point.length())).sum(),
        beyond().map(|point| -kernel.slope(point.length()) * point.x).sum(),
    ]
}

/// The stage that finds the outward normal and its reliability.
fn normals(setup: &Setup) -> Map {
    let [_, steepest] = beyond_a_surface(0, setup);
    Map::new("surface normal", |particle| {
        let ([own, walls, _], [own_share, wall_share]) =
            (GRADIENTS.map(|field| particle.read(field)), SHARES.map(|field| particle.read(field)));
        // The gradient of the material's share of all that is not wall.
        let open = (1.0 - wall_share).max(0.2);
        let own_share = own_share + particle.read(REST_VOLUME) * setup.kernel().value(0.0) as f32;
        let inward = (own * open + walls * own_share) * (1.0 / (open * open));
        particle.produce(NORMAL, -inward.direction());
        // Disorder within the liquid has a slight gradient too, and would be pulled open into a cavity.
        particle.produce(RELIABILITY, (inward.length() / steepest as f32 - 0.3).clamp(0.0, 1.0));
    })
}

/// The stage that adds Young's force, for a tension, N/m, and a contact angle, rad.
fn contact_line(tension: f64, angle: f64, setup: &Setup) -> Map {
    // The line is where the gradients of the colour and of the wall meet. These are their integrals over a square corner.
    let (rows, spacing) =
        (Vec::from_iter((0..6).map(|row| beyond_a_surface(row, setup))), setup.physics().spacing);
    let along: f64 = rows.iter().map(|[_, gradient]| gradient * spacing).sum();
    let across: f64 = rows.iter().map(|[share, gradient]| (1.0 - share) * gradient * spacing).sum();
    Map::new("contact line", |particle| {
        let [own, walls, others] = GRADIENTS.map(|field| particle.read(field));
        let (from_wall, inward) = (-walls.direction(), own + others);
        let along_wall = from_wall * inward.dot(from_wall) - inward;
        let side = particle.read(COLOUR).equals(0.0).select(Symbol::from(1.0), (-1.0).into());
        let imbalance = side * libm::cos(angle) as f32 - particle.read(NORMAL).dot(from_wall);
        let strength = (tension / (along * across)) as f32 * imbalance * walls.length();
        let density = particle.read(REST_DENSITY);
        particle.add_to(ACCELERATION, along_wall * (strength / density));
    })
}

/// Where two particles are of one material.
#[inline(always)]
fn are_alike<L: Lanes>(own: L, other: L) -> L::Mask {
    (own - other).abs().less(own.splat(0.5))
}

struct Colour;

inputs! {
    struct Coloured {
        colour: f32 = COLOUR,
        volume: f32 = REST_VOLUME,
        density: f32 = REST_DENSITY,
    }
}

impl PairLaw for Colour {
    type Inputs<L: Lanes> = Coloured<L>;
    type Sum<L: Lanes> = ((Vector<L>, (Vector<L>, Vector<L>)), (L, L));
    const USES: Uses = Uses::GRADIENT.and(Uses::VALUE);

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: Coloured<L>, j: Coloured<L>) -> Self::Sum<L> {
        let zero = j.volume.splat(0.0);
        let (liquid, wall) = if pair.is_with_wall() { (zero, j.volume) } else { (j.volume, zero) };
        let own = liquid.masked(are_alike(i.colour, j.colour));
        let (other, gradient) = ((liquid - own) * j.density / (i.density + j.density), pair.gradient());
        ((gradient * own, (gradient * wall, gradient * other)), (pair.value() * own, pair.value() * wall))
    }
}

struct Bending;

inputs! {
    struct Oriented {
        colour: f32 = COLOUR,
        normal: Vec3 = NORMAL,
        reliability: f32 = RELIABILITY,
    }
}

impl PairLaw for Bending {
    type Inputs<L: Lanes> = Oriented<L>;
    type Sum<L: Lanes> = (L, L);
    const USES: Uses = Uses::GRADIENT;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: Oriented<L>, j: Oriented<L>) -> (L, L) {
        let (x, mean) = (pair.offset(), i.normal + j.normal);
        let along = pair.distance_squared() - x.dot(mean) * x.dot(mean) / (mean.length_squared() + 1e-6);
        // The far side of a thin sheet faces the other way, and is another surface.
        let facing = (i.normal.dot(j.normal) + 0.5).positive_part();
        let weight = (-pair.slope() * j.reliability * facing).masked(are_alike(i.colour, j.colour));
        (weight * (i.normal - j.normal).dot(x), weight * along)
    }
}

/// A viscosity between the particles at the surface, which damps ripples too short for the curvature to see. It also smooths the
/// curvature.
struct Calming {
    /// Pa s.
    viscosity: f32,
}

inputs! {
    struct Curved {
        colour: f32 = COLOUR,
        reliability: f32 = RELIABILITY,
        curvature: f32 = CURVATURE,
        normal: Vec3 = NORMAL,
        velocity: Vec3 = VELOCITY,
        volume: f32 = REST_VOLUME,
        density: f32 = REST_DENSITY,
    }
}

impl PairLaw for Calming {
    type Inputs<L: Lanes> = Curved<L>;
    type Sum<L: Lanes> = (Vector<L>, (Vector<L>, (L, L)));
    const USES: Uses = Uses::GRADIENT.and(Uses::VALUE);

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: Curved<L>, j: Curved<L>) -> Self::Sum<L> {
        let (volume, parting) =
            (j.volume.masked(are_alike(i.colour, j.colour)), (i.velocity - j.velocity).dot(pair.offset()));
        let damping = (i.reliability + j.reliability) * parting * pair.softened_slope() * self.viscosity;
        let weight = volume * j.reliability * pair.value();
        (pair.offset() * (volume * damping), (j.normal * weight, (weight * j.curvature, weight)))
    }

    #[inline(always)]
    fn finish<L: Lanes>(&self, (force, smoothing): Self::Sum<L>, i: Curved<L>) -> Self::Sum<L> {
        (force / i.density, smoothing)
    }
}

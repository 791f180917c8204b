//! Surface tension as a continuum surface force (Brackbill et al. 1992; Morris 2000; Adami et al. 2010), with Young's
//! force at a contact line (Huber et al. 2016).
//!
//! `aᵢ = σ κᵢ ∇Cᵢ/ρᵢ`, with `∇Cᵢ = 2 Σⱼ cᵢⱼ Vⱼ ∇Wᵢⱼ`. The colour `cᵢⱼ` is 1 for the particle's own material and for
//! walls, and `ρⱼ/(ρᵢ + ρⱼ)` for another liquid. `∇C` is projected onto the mean normal of the neighbours. A uniform
//! pressure `σκ` then balances the force across the surface exactly, for each particle.
//!
//! The curvature is `(d − 1) Σⱼ wⱼ (nᵢ − nⱼ)·xᵢⱼ / Σⱼ wⱼ |tᵢⱼ|²`, where `tᵢⱼ` is the tangential part of `xᵢⱼ`, and the
//! weight `w` favours near neighbours with a reliable normal `n`. This is exact on a sphere. Each particle then
//! averages the curvature over its neighbours.
//!
//! Where the surface meets a wall at an angle `θ`, a force of `σ (cos θ₀ − cos θ)` per unit length pulls the contact
//! line along the wall, until `θ` equals the requested angle `θ₀`.
//!
//! The force raises no pressure in the bulk, and acts between two liquids as it does at a free surface. It does not
//! conserve momentum exactly.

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
    /// - A viscosity between surface particles damps ripples at the scale of the spacing.
    /// - The contact angle acts by Young's force, and not by rotating the normals.
    /// - It adds `Shifting` to a pipeline that has none, or voids would open inside a drop (`shifting: false` turns
    ///   that off).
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
/// `Σⱼ Vⱼ ∇Wᵢⱼ`, 1/m: over the particle's own material, over walls, and over other materials weighted by the colour.
const GRADIENTS: [Field<Vec3>; 3] = [
    Field::new("own_colour_gradient", "1/m").internal(),
    Field::new("wall_colour_gradient", "1/m").internal(),
    Field::new("other_colour_gradient", "1/m").internal(),
];
/// `Σⱼ Vⱼ Wᵢⱼ`: over the particle's own material without the particle itself, and over walls.
const KERNEL_SUMS: [Field<f32>; 2] =
    [Field::new("own_colour", "").internal(), Field::new("wall_colour", "").internal()];
const NORMAL: Field<Vec3> = Field::new("surface_normal", "").internal();
/// The reliability of the normal: zero in the bulk, and about one at the surface.
const RELIABILITY: Field<f32> = Field::new("normal_reliability", "").internal();
/// The numerator and the denominator of the curvature.
const CURVATURE_SUMS: [Field<f32>; 2] =
    [Field::new("normal_change", "1/m").internal(), Field::new("surface_spread", "").internal()];

const CURVATURE: Field<f32> = Field::new("curvature", "1/m").internal();
/// The numerator and the denominator of the weighted mean of the neighbours' curvatures.
const SMOOTHING_SUMS: [Field<f32>; 2] =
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
        if self.contact_angle_degrees != 90.0 && setup.neighbour_sets() == [Set::LIQUID] {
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
        setup.initialise(COLOUR, |new_particle| new_particle.material as f32);
        let colours = PairSum::new("colour gradient", ColourGradient).over(setup.neighbour_sets());
        setup.add(
            KERNEL_SUMS
                .into_iter()
                .fold(GRADIENTS.into_iter().fold(colours, PairSum::produces), PairSum::produces),
        );
        setup.add(normals(setup));
        setup.add(contact_line(tension, angle, setup));
        setup.add(CURVATURE_SUMS.into_iter().fold(PairSum::new("curvature", Curvature), PairSum::produces));

        let (surface_dimensions, smoothing_length) =
            (physics.dimensions().count() as f32 - 1.0, 0.5 * setup.kernel().support_radius());
        setup.add(Map::new("curvature", |particle| {
            let ([numerator, denominator], max_curvature) = (
                CURVATURE_SUMS.map(|field| particle.read(field)),
                surface_dimensions / physics.spacing as f32,
            );
            particle.produce(
                CURVATURE,
                (surface_dimensions * numerator / (denominator + 1e-3)).clamp(-max_curvature, max_curvature),
            );
        }));
        let viscosity = (tension * physics.density_range()[1] * physics.spacing).sqrt();
        let law = SurfaceViscosity { viscosity: viscosity as f32 };
        let surface_viscosity = PairSum::new("calm the surface", law)
            .adds_to(ACCELERATION)
            .produces(MEAN_NORMAL)
            .produces(SMOOTHING_SUMS[0])
            .produces(SMOOTHING_SUMS[1]);
        setup.add(surface_viscosity);
        let force = Map::new("surface tension", |particle| {
            let ([sum, weight], [own, walls, others]) = (
                SMOOTHING_SUMS.map(|field| particle.read(field)),
                GRADIENTS.map(|field| particle.read(field)),
            );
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

/// For a particle in one row beneath a flat surface, where the top row is 0: the fraction of the kernel's weight that
/// lies outside the liquid, and the gradient of that fraction, 1/m.
fn kernel_outside_flat_surface(row: u32, setup: &Setup) -> [f64; 2] {
    let (kernel, depth) = (setup.kernel(), (f64::from(row) + 0.5) * setup.physics().spacing);
    let outside = || kernel.lattice().filter(|point| point.x > depth);
    [
        outside().map(|point| kernel.value(point.length())).sum(),
        outside().map(|point| -kernel.gradient_factor(point.length()) * point.x).sum(),
    ]
}

/// The stage that finds the outward normal and its reliability.
fn normals(setup: &Setup) -> Map {
    let [_, surface_gradient] = kernel_outside_flat_surface(0, setup);
    Map::new("surface normal", |particle| {
        let ([own, walls, _], [own_fraction, wall_fraction]) =
            (GRADIENTS.map(|field| particle.read(field)), KERNEL_SUMS.map(|field| particle.read(field)));
        // The gradient of `own / (1 − wall)`: the material's fraction of the neighbourhood outside walls.
        let non_wall_fraction = (1.0 - wall_fraction).max(0.2);
        let own_fraction = own_fraction + particle.read(REST_VOLUME) * setup.kernel().value(0.0) as f32;
        let inward = (own * non_wall_fraction + walls * own_fraction)
            * (1.0 / (non_wall_fraction * non_wall_fraction));
        particle.produce(NORMAL, -inward.direction());
        // Disorder in the bulk gives a slight gradient too. Without the threshold, the force would open a cavity there.
        particle.produce(RELIABILITY, (inward.length() / surface_gradient as f32 - 0.3).clamp(0.0, 1.0));
    })
}

/// The stage that adds Young's force, for a tension, N/m, and a contact angle, rad.
fn contact_line(tension: f64, angle: f64, setup: &Setup) -> Map {
    // The contact line is where the gradients of the colour and of the wall overlap. The force is normalised by their
    // integrals over a right-angled corner.
    let (rows, spacing) =
        (Vec::from_iter((0..6).map(|row| kernel_outside_flat_surface(row, setup))), setup.physics().spacing);
    let along: f64 = rows.iter().map(|[_, gradient]| gradient * spacing).sum();
    let across: f64 = rows.iter().map(|[fraction, gradient]| (1.0 - fraction) * gradient * spacing).sum();
    Map::new("contact line", |particle| {
        let [own, walls, others] = GRADIENTS.map(|field| particle.read(field));
        let (wall_normal, inward) = (-walls.direction(), own + others);
        let along_wall = wall_normal * inward.dot(wall_normal) - inward;
        let side = particle.read(COLOUR).equals(0.0).select(Symbol::from(1.0), (-1.0).into());
        let imbalance = side * libm::cos(angle) as f32 - particle.read(NORMAL).dot(wall_normal);
        let strength = (tension / (along * across)) as f32 * imbalance * walls.length();
        let density = particle.read(REST_DENSITY);
        particle.add_to(ACCELERATION, along_wall * (strength / density));
    })
}

/// The lanes in which the two particles are of the same material.
#[inline(always)]
fn same_material<L: Lanes>(own: L, other: L) -> L::Mask {
    (own - other).abs().less(own.splat(0.5))
}

struct ColourGradient;

inputs! {
    struct ColourInputs {
        colour: f32 = COLOUR,
        volume: f32 = REST_VOLUME,
        density: f32 = REST_DENSITY,
    }
}

impl PairLaw for ColourGradient {
    type Inputs<L: Lanes> = ColourInputs<L>;
    type Sum<L: Lanes> = ((Vector<L>, (Vector<L>, Vector<L>)), (L, L));
    const USES: Uses = Uses::GRADIENT.and(Uses::VALUE);

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: ColourInputs<L>, j: ColourInputs<L>) -> Self::Sum<L> {
        let zero = j.volume.splat(0.0);
        let (liquid, wall) = if pair.is_with_wall() { (zero, j.volume) } else { (j.volume, zero) };
        let own = liquid.masked(same_material(i.colour, j.colour));
        let (other, gradient) = ((liquid - own) * j.density / (i.density + j.density), pair.gradient());
        ((gradient * own, (gradient * wall, gradient * other)), (pair.value() * own, pair.value() * wall))
    }
}

struct Curvature;

inputs! {
    struct CurvatureInputs {
        colour: f32 = COLOUR,
        normal: Vec3 = NORMAL,
        reliability: f32 = RELIABILITY,
    }
}

impl PairLaw for Curvature {
    type Inputs<L: Lanes> = CurvatureInputs<L>;
    type Sum<L: Lanes> = (L, L);
    const USES: Uses = Uses::GRADIENT;

    #[inline(always)]
    fn term<L: Lanes>(&self, pair: Pair<L>, i: CurvatureInputs<L>, j: CurvatureInputs<L>) -> (L, L) {
        let (x, mean) = (pair.offset(), i.normal + j.normal);
        let along = pair.distance_squared() - x.dot(mean) * x.dot(mean) / (mean.length_squared() + 1e-6);
        // The far side of a thin sheet has the opposite normal, and must not count as part of this surface.
        let alignment = (i.normal.dot(j.normal) + 0.5).positive_part();
        let weight =
            (-pair.gradient_factor() * j.reliability * alignment).masked(same_material(i.colour, j.colour));
        (weight * (i.normal - j.normal).dot(x), weight * along)
    }
}

/// A viscosity between surface particles, which damps ripples that are too short for the curvature to resolve. The same
/// pair sum also smooths the normal and the curvature.
struct SurfaceViscosity {
    /// Pa s.
    viscosity: f32,
}

inputs! {
    struct SurfaceViscosityInputs {
        colour: f32 = COLOUR,
        reliability: f32 = RELIABILITY,
        curvature: f32 = CURVATURE,
        normal: Vec3 = NORMAL,
        velocity: Vec3 = VELOCITY,
        volume: f32 = REST_VOLUME,
        density: f32 = REST_DENSITY,
    }
}

impl PairLaw for SurfaceViscosity {
    type Inputs<L: Lanes> = SurfaceViscosityInputs<L>;
    type Sum<L: Lanes> = (Vector<L>, (Vector<L>, (L, L)));
    const USES: Uses = Uses::GRADIENT.and(Uses::VALUE);

    #[inline(always)]
    fn term<L: Lanes>(
        &self,
        pair: Pair<L>,
        i: SurfaceViscosityInputs<L>,
        j: SurfaceViscosityInputs<L>,
    ) -> Self::Sum<L> {
        let (volume, v_dot_x) = (
            j.volume.masked(same_material(i.colour, j.colour)),
            (i.velocity - j.velocity).dot(pair.offset()),
        );
        let damping =
            (i.reliability + j.reliability) * v_dot_x * pair.softened_gradient_factor() * self.viscosity;
        let weight = volume * j.reliability * pair.value();
        (pair.offset() * (volume * damping), (j.normal * weight, (weight * j.curvature, weight)))
    }

    #[inline(always)]
    fn finish<L: Lanes>(
        &self,
        (force, smoothing): Self::Sum<L>,
        i: SurfaceViscosityInputs<L>,
    ) -> Self::Sum<L> {
        (force / i.density, smoothing)
    }
}

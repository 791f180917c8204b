//! The code shared by `BoxSprings` and `Clamp`, the boundaries that act only on the domain's faces.

use lahar_core::prelude::*;

use super::contacts::Bodies;
use super::domain_faces::{DomainFaces, Gap, push_out};
use super::pose::Pose;
use super::wall_table::WallTable;

/// The domain's walls, each with a border half a spacing wide in which the wall pushes on particles.
pub(super) struct FaceBorders {
    bodies: Bodies,
    kernel_fraction: WallTable,
}

/// A particle's position relative to the domain's walls at one instant.
pub(super) struct RelativePosition {
    pub walls: Pose,
    /// The particle's position in the walls' rest coordinates, m.
    pub rest: Vector<Symbol>,
    gaps: Vec<Gap>,
}

impl RelativePosition {
    /// Whether the particle is within `margin`, m, of a wall.
    pub fn is_within(&self, margin: f32) -> Flag {
        let nearest = self.gaps.iter().map(|gap| gap.distance).reduce(Symbol::min);
        nearest.map_or(false.into(), |nearest| nearest.less(margin))
    }

    /// The displacement, m, in the walls' rest coordinates, that takes the particle out of borders of this width.
    pub fn push_out(&self, border: f32) -> Vector<Symbol> {
        push_out(&self.gaps, border)
    }
}

impl FaceBorders {
    pub fn new(setup: &mut Setup) -> Self {
        let motion = &setup.physics().domain.motion;
        if !motion.is_still() && !motion.displaces() {
            let warning =
                Problem::new("these walls have no friction, so the domain's sliding moves no liquid");
            setup.warn(warning.help("use `StaticParticles` or `DistanceField`"));
        }
        // Closer than half a spacing, where liquid rests, the density term stays constant and the border does the
        // pushing.
        Self { bodies: Bodies::all(setup), kernel_fraction: WallTable::kernel_fraction(setup, 0.5) }
    }

    /// The width of the border, m.
    pub fn border(&self) -> f32 {
        0.5 * self.bodies.physics.spacing as f32
    }

    /// Locates a particle relative to the walls, either now or after the predicted drift.
    pub fn locate(&self, particle: &mut Scope, when: When) -> RelativePosition {
        let (walls, position) = (DomainFaces::walls(particle, &self.bodies), particle.read(LOCAL_POSITION));
        let rest = match when {
            When::Now => walls.pose.point_to_rest(position),
            When::Forecast(velocities) => {
                let drift = particle.read(PREDICTION)[1].narrow();
                walls.pose.point_to_rest_after(position + particle.read(velocities) * drift, drift)
            }
        };
        RelativePosition { walls: walls.pose, rest, gaps: walls.gaps_at_rest(rest) }
    }

    /// The stage that adds `ρ₀ (1 − Π(1 − λ))`, with the product over the faces, to a density wherever `applies` is
    /// true.
    pub fn density_stage(
        &self,
        when: When,
        density: Field<f32>,
        applies: impl FnOnce(&mut Scope) -> Flag,
    ) -> Map {
        Map::new("walls' share", |particle| {
            let (relative_position, rest_density) =
                (self.locate(particle, when), particle.read(REST_DENSITY));
            let is_near =
                applies(particle) & relative_position.is_within(self.kernel_fraction.range() as f32);
            let open = |axis: usize| {
                let gaps = relative_position.gaps.iter().filter(|gap| gap.axis() == axis);
                gaps.fold(Symbol::from(1.0), |open, gap| open - self.kernel_fraction.at(gap.distance))
            };
            particle.add_with(density, |_, density| {
                is_near.then(density, |density| density + rest_density * (1.0 - open(0) * open(1) * open(2)))
            });
        })
    }

    /// The stage that applies the borders as implicit springs inside a solver's loop: `a = d*/(compliance + Δt²)`. Here
    /// `d*` is the depth predicted without the springs, and `compliance`, s², is the inverse of their stiffness. It
    /// acts only where `ρ/ρ₀` is above `min_density_ratio`.
    pub fn implicit_stage(
        &self,
        forecast: Field<Vec3>,
        acceleration: Field<Vec3>,
        compliance: f64,
        min_density_ratio: f32,
    ) -> Map {
        Map::new("borders", |particle| {
            let (relative_position, [kick, drift]) =
                (self.locate(particle, When::Forecast(forecast)), particle.read(PREDICTION));
            let acts = relative_position.is_within(self.border())
                & (particle.read(VOLUME) * min_density_ratio).less(particle.read(REST_VOLUME));
            let (velocity, pushed) =
                acts.then((particle.read(forecast), particle.read(acceleration)), |(velocity, pushed)| {
                    let push = relative_position.walls.direction_to_scene(
                        relative_position.push_out(self.border()) / (compliance + kick * drift).narrow(),
                    );
                    (velocity + push * kick.narrow(), pushed + push)
                });
            particle.amend(forecast, velocity);
            particle.amend(acceleration, pushed);
        })
    }
}

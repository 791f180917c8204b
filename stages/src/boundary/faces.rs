//! What boundaries that act only on the domain's faces share.

use lahar_core::prelude::*;

use super::contacts::Bodies;
use super::enclosure::{Enclosure, Gap, way_out};
use super::pose::Pose;
use super::wall_table::WallTable;

/// The domain's walls, each with a border half a spacing wide.
pub(super) struct Faces {
    bodies: Bodies,
    share: WallTable,
}

/// A particle among the walls at one instant.
pub(super) struct Located {
    pub walls: Pose,
    /// Its position in their rest coordinates, m.
    pub rest: Vector<Symbol>,
    gaps: Vec<Gap>,
}

impl Located {
    /// Whether it is within `margin` of a wall, m.
    pub fn is_within(&self, margin: f32) -> Flag {
        let nearest = self.gaps.iter().map(|gap| gap.distance).reduce(Symbol::min);
        nearest.map_or(false.into(), |nearest| nearest.less(margin))
    }

    /// How far it must move, m, in the walls' rest coordinates, to leave borders of this width.
    pub fn way_out(&self, border: f32) -> Vector<Symbol> {
        way_out(&self.gaps, border)
    }
}

impl Faces {
    pub fn new(setup: &mut Setup) -> Self {
        let motion = &setup.physics().domain.motion;
        if !motion.is_still() && !motion.displaces() {
            let doubt = Problem::new("these walls have no friction, so the domain's sliding moves no liquid");
            setup.warn(doubt.help("use `StaticParticles` or `DistanceField`"));
        }
        // Nearer than where liquid rests, the share stays the same: it is the border that must answer.
        Self { bodies: Bodies::all(setup), share: WallTable::share(setup, 0.5) }
    }

    /// m.
    pub fn border(&self) -> f32 {
        0.5 * self.bodies.physics.spacing as f32
    }

    /// Where a particle and the walls are at an instant.
    pub fn locate(&self, particle: &mut Scope, when: When) -> Located {
        let (walls, position) = (Enclosure::walls(particle, &self.bodies), particle.read(LOCAL_POSITION));
        let rest = match when {
            When::Now => walls.pose.at_rest(position),
            When::Forecast(velocities) => {
                let drift = particle.read(FORECAST)[1].narrow();
                walls.pose.at_rest_after(position + particle.read(velocities) * drift, drift)
            }
        };
        Located { walls: walls.pose, rest, gaps: walls.gaps_at_rest(rest) }
    }

    /// Adds the walls' share of the kernel to a density, if that `counts`: `ρ₀ (1 − Π(1 − λ))` over the faces.
    pub fn share(&self, when: When, density: Field<f32>, counts: impl FnOnce(&mut Scope) -> Flag) -> Map {
        Map::new("walls' share", |particle| {
            let (located, rest_density) = (self.locate(particle, when), particle.read(REST_DENSITY));
            let is_near = counts(particle) & located.is_within(self.share.range() as f32);
            let open = |axis: usize| {
                let gaps = located.gaps.iter().filter(|gap| gap.axis() == axis);
                gaps.fold(Symbol::from(1.0), |open, gap| open - self.share.at(gap.distance))
            };
            particle.add_with(density, |_, density| {
                is_near.then(density, |density| density + rest_density * (1.0 - open(0) * open(1) * open(2)))
            });
        })
    }

    /// The borders as springs within a solver's loop: `a = d*/(compliance + Δt²)`, for the depth `d*` that is forecast
    /// without them and the inverse of a stiffness, s². It acts where `ρ/ρ₀` is above `thinnest`.
    pub fn implicit(
        &self,
        forecast: Field<Vec3>,
        acceleration: Field<Vec3>,
        compliance: f64,
        thinnest: f32,
    ) -> Map {
        Map::new("borders", |particle| {
            let (located, [kick, drift]) =
                (self.locate(particle, When::Forecast(forecast)), particle.read(FORECAST));
            let acts = located.is_within(self.border())
                & (particle.read(VOLUME) * thinnest).less(particle.read(REST_VOLUME));
            let (velocity, pushed) =
                acts.then((particle.read(forecast), particle.read(acceleration)), |(velocity, pushed)| {
                    let push = located
                        .walls
                        .turn(located.way_out(self.border()) / (compliance + kick * drift).narrow());
                    (velocity + push * kick.narrow(), pushed + push)
                });
            particle.amend(forecast, velocity);
            particle.amend(acceleration, pushed);
        })
    }
}

//! How readily a body gives way to the liquid.

use lahar_core::geometry::{RigidBody, Spatial};
use lahar_core::glam::DQuat;
use lahar_core::prelude::*;

use super::loads::{TracedSpatial, entries};

/// The six unit velocities: along each axis, and then about each axis.
fn unit_vectors() -> [Spatial; 6] {
    let [along, about] = [|axis| Spatial::new(axis, DVec3::ZERO), |axis| Spatial::new(DVec3::ZERO, axis)]
        .map(|unit: fn(DVec3) -> Spatial| DVec3::AXES.map(unit));
    std::array::from_fn(|index| if index < 3 { along[index] } else { about[index - 3] })
}

/// The velocities that span all the motions of a body without joints.
pub(super) fn free_motions(dimensions: Dimensions) -> Vec<Spatial> {
    let all = unit_vectors();
    if dimensions == Dimensions::Two { vec![all[0], all[1], all[5]] } else { all.into() }
}

/// The inverse of a symmetric mass matrix, restricted to the motions that a body's joints allow. It turns a load into
/// an acceleration, and an impulse into a change of velocity.
pub(crate) struct Mobility {
    /// Motions that are orthonormal under the mass matrix. The inverse is the sum of their outer squares.
    modes: Vec<Spatial>,
}

impl Mobility {
    /// The number of table entries that [`entries`](Self::entries) gives.
    pub const SIZE: usize = 36;

    /// Orthonormalises the allowed `motions` by Gram–Schmidt. `mass` applies the mass matrix to a velocity.
    pub(super) fn new(motions: Vec<Spatial>, mass: impl Fn(Spatial) -> Spatial) -> Self {
        let mut modes: Vec<Spatial> = Vec::new();
        for motion in motions {
            let momentum = mass(motion);
            let rest = modes.iter().fold(motion, |rest, &mode| rest - mode * mode.dot(momentum));
            modes.push(rest * rest.dot(mass(rest)).sqrt().recip());
        }
        Self { modes }
    }

    pub fn apply(&self, load: Spatial) -> Spatial {
        self.modes.iter().map(|&mode| mode * mode.dot(load)).sum()
    }

    /// The matrix by columns, for loads in the unit of the [bodies' columns](super::loads).
    pub fn entries(&self, physics: &Physics) -> impl Iterator<Item = f32> {
        unit_vectors().into_iter().flat_map(|load| entries(self.apply(load) * physics.cell_volume()))
    }

    /// Applies the matrix whose entries begin at the index `first` of a table.
    pub fn apply_traced(table: &Table, first: Symbol, load: TracedSpatial) -> TracedSpatial {
        (0..6).fold(TracedSpatial::zero(), |sum, column| {
            let factor = if column < 3 { load.linear[column] } else { load.angular[column - 3] };
            sum + TracedSpatial::in_table(table, first + 6.0 * column as f32) * factor
        })
    }

    /// Appends a spatial vector and then the matrix to a table.
    pub fn append_after(&self, vector: Spatial, table: &mut Vec<f32>, physics: &Physics) {
        table.extend(entries(vector).chain(self.entries(physics)));
    }
}

/// A body's *lightness*: the mass of one layer of liquid particles that its surface pushes, divided by its own mass.
///
/// The value is the greatest for a motion along or about one axis. For a plate it is `2 ρ Δ/(ρ_b t)`, where `t` is the
/// thickness. Above about one, a body responds to the liquid faster than a liquid particle does.
pub(super) fn lightness(body: &RigidBody, physics: &Physics) -> f64 {
    let layer = physics.density_range()[1] * physics.spacing;
    let ratio = |motion: Spatial| {
        let pushed = body.survey.surface.iter().map(|point| {
            let speed = motion.at(point.position - body.centre).dot(point.normal);
            point.area * speed * speed
        });
        layer * pushed.sum::<f64>() / motion.dot(body.momentum(motion, DQuat::IDENTITY))
    };
    // A slanting plate is lightest along its normal, and the sum over the axes bounds that.
    let along = unit_vectors()[..3].iter().copied().map(ratio).sum::<f64>();
    let slanting = along.min(2.0 * layer * body.survey.volume / (body.mass * body.survey.thickness));
    free_motions(physics.dimensions()).into_iter().map(ratio).fold(slanting, f64::max)
}

#[test]
fn a_hinged_rod_has_the_inertia_of_the_parallel_axis_theorem() {
    let (arm, mass) =
        (2.0 * DVec3::X, |velocity: Spatial| Spatial::new(3.0 * velocity.linear, 0.5 * velocity.angular));
    let mobility = Mobility::new(vec![Spatial::new(DVec3::Z.cross(arm), DVec3::Z)], mass);
    let acceleration = mobility.apply(Spatial::new(DVec3::new(7.0, 1.0, 0.0), DVec3::ZERO));
    assert!((acceleration.angular.z - 2.0 / (0.5 + 3.0 * 4.0)).abs() < 1e-12 && acceleration.linear.x == 0.0);
}

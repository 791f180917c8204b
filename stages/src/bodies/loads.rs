//! The columns in which the liquid's forces on the bodies are collected.
//!
//! Loads are in N, or N m, for each m³ of a lattice cell. A particle's share is then its density times its volume in
//! cells times its acceleration, and `f32` serves at any scale.

use std::ops::{Add, Mul, Sub};

use lahar_core::geometry::Spatial;
use lahar_core::maps::{Resultant, ResultantFields};
use lahar_core::prelude::*;

/// The set with one row for each free body, in the order of the scene's solids. It is never sorted.
pub(crate) const BODIES: Set = Set("bodies");
/// The index of the row. A body's *number* is one more, so that zero can stand for no body.
pub(crate) const ROW: Field<u32> = Field::new("row", "").internal().of(BODIES);

/// The reactions to all forces that follow from the present state.
pub(crate) const EXPLICIT: PerBody = PerBody::new("force", "torque");
/// The momentum that the guards have taken from the liquid in this step.
pub(crate) const IMPULSE: PerBody = PerBody::new("impulse", "angular_impulse");
/// The drag that an implicit viscosity has solved for.
pub(crate) const VISCOUS: PerBody = PerBody::new("viscous_force", "viscous_torque");
/// The mass of the particles within a spacing of the body, and their volume times the greatest rest density, as the first
/// two components.
pub(crate) const WETTING: PerBody = PerBody::new("wetting", "moment_of_wetting");
/// The sum to which boundaries add the pressure force in each of an iterative solver's predictions.
pub(crate) const PRESSURE_LOAD: PerBody = PerBody::new("pressure_force", "pressure_torque");

symbols! {
    /// A [`Spatial`] vector in a formula.
    pub(crate) struct TracedSpatial { linear: Vector<Symbol>, angular: Vector<Symbol> }
}

impl TracedSpatial {
    pub fn zero() -> Self {
        Self { linear: Vector::zero(), angular: Vector::zero() }
    }

    /// The six entries of a table from the index `first` on.
    pub fn in_table(table: &Table, first: Symbol) -> Self {
        let part = |offset: usize| Vector::from_fn(|axis| table.at(first + (offset + axis) as f32));
        Self { linear: part(0), angular: part(3) }
    }

    /// For a velocity: the velocity of the point at the end of a lever arm, m.
    pub fn at(self, arm: Vector<Symbol>) -> Vector<Symbol> {
        self.linear + self.angular.cross(arm)
    }
}

impl Add for TracedSpatial {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self { linear: self.linear + other.linear, angular: self.angular + other.angular }
    }
}

impl Sub for TracedSpatial {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self { linear: self.linear - other.linear, angular: self.angular - other.angular }
    }
}

impl Mul<Symbol> for TracedSpatial {
    type Output = Self;
    fn mul(self, factor: Symbol) -> Self {
        Self { linear: self.linear * factor, angular: self.angular * factor }
    }
}

/// The six table entries of a spatial vector.
pub(super) fn entries(vector: Spatial) -> impl Iterator<Item = f32> {
    [vector.linear, vector.angular].into_iter().flat_map(|part| part.as_vec3().to_array())
}

/// Two columns of [`BODIES`] that hold a spatial vector for each body.
#[derive(Clone, Copy)]
pub(crate) struct PerBody([Field<Vec3>; 2]);

impl PerBody {
    pub const fn new(linear: &'static str, angular: &'static str) -> Self {
        Self([Field::new(linear, "").internal().of(BODIES), Field::new(angular, "").internal().of(BODIES)])
    }

    pub fn read(self, body: &mut Scope) -> TracedSpatial {
        TracedSpatial { linear: body.read(self.0[0]), angular: body.read(self.0[1]) }
    }

    pub fn produce(self, body: &mut Scope, value: TracedSpatial) {
        body.produce(self.0[0], value.linear);
        body.produce(self.0[1], value.angular);
    }

    pub fn amend(self, body: &mut Scope, value: TracedSpatial) {
        body.amend(self.0[0], value.linear);
        body.amend(self.0[1], value.angular);
    }

    /// Produces zero, once the set has its rows.
    pub fn clear(self, body: &mut Scope) {
        body.read(ROW);
        self.produce(body, TracedSpatial::zero());
    }

    /// The value for the body with this number, in a formula over another set.
    pub fn gather(self, particle: &mut Scope, number: Symbol) -> TracedSpatial {
        let [linear, angular] = self.0.map(|field| particle.gather(field, number - 1.0));
        TracedSpatial { linear, angular }
    }

    /// Declares that a stage on the host calls [`on_host`](Self::on_host).
    pub fn declare(self, access: Access) -> Access {
        access.reads_if_present(self.0[0]).reads_if_present(self.0[1])
    }

    /// One body's load in SI units, or zero if the pipeline has no such load.
    pub fn on_host(self, step: &Step, row: usize, physics: &Physics) -> Spatial {
        let [linear, angular] =
            self.0.map(|field| step.try_read(field).map_or(DVec3::ZERO, |column| column.get(row).as_dvec3()));
        Spatial::new(linear, angular) * physics.cell_volume()
    }
}

/// The fields in which each particle of a set records its force on one body.
#[derive(Clone, Copy)]
pub(crate) struct LoadFields {
    pub set: Set,
    /// The body's number, or zero if the particle acts on none.
    pub body: Field<u32>,
    /// The lever arm from the body's centre of mass to where the force acts, m.
    pub arm: Field<Vec3>,
    pub force: Field<Vec3>,
}

impl LoadFields {
    pub fn new(set: Set, setup: &mut Setup) -> Self {
        let [body, arm, force] =
            ["loaded_body", "lever_arm", "force_on_body"].map(|name| setup.unique_name(name));
        Self {
            set,
            body: Field::new(body, "").internal().of(set),
            arm: Field::new(arm, "m").internal().of(set),
            force: Field::new(force, "N/m³").internal().of(set),
        }
    }

    /// Records the body that a particle acts on, and where.
    pub fn produce_target(&self, particle: &mut Scope, number: Symbol, arm: Vector<Symbol>) {
        particle.produce(self.body, number);
        particle.produce(self.arm, arm);
    }

    /// Records the reaction to an acceleration of a liquid particle, m/s², or to a change of its velocity, m/s.
    pub fn produce_reaction(&self, particle: &mut Scope, acceleration: Vector<Symbol>) {
        let mass = particle.read(REST_DENSITY) * particle.read(REST_VOLUME);
        particle.produce(self.force, acceleration * -mass);
    }

    /// The stage that adds the particles' forces and their torques to each body's `total`.
    pub fn sum_into(&self, total: PerBody, physics: &Physics) -> Resultant {
        self.sum_scaled(total, physics.speed_scale / physics.spacing * physics.speed_scale, physics)
    }

    /// Like [`sum_into`](Self::sum_into), for terms that are not forces. They are about `scale` times the density.
    pub fn sum_scaled(&self, total: PerBody, scale: f64, physics: &Physics) -> Resultant {
        let scale = scale * physics.density_range()[1].max(1e-3);
        let scales = [scale as f32, (scale * physics.spacing) as f32];
        Resultant::new(ResultantFields {
            group: self.body,
            vector: self.force,
            arm: self.arm,
            totals: total.0,
            scales,
        })
    }
}

/// The viscous drag between each liquid particle and one of the bodies near it.
#[derive(Clone, Copy)]
pub(crate) struct DragOnBody {
    /// The boundary's drag stage produces the body and the arm, and the viscosity variant produces the force.
    pub load: LoadFields,
    /// This body's part of [`WallDrag::strength`](lahar_core::registry::WallDrag::strength), 1/m².
    pub strength: Field<f32>,
    /// Whether the boundary also has particles, through which an explicit viscosity acts instead.
    pub has_particles: bool,
}

/// The [note](Setup::note) in which boundaries list the loads that later variants must complete.
#[derive(Default)]
pub(crate) struct LoadSources {
    /// The sets of wall particles that belong to bodies, which take the reactions to the liquid's pair laws.
    pub wall_particles: Vec<LoadFields>,
    pub drags: Vec<DragOnBody>,
}

//! The free bodies as formulas see them. A formula finds the bodies near a particle, and looks their poses up by
//! number, so neither its length nor its cost depends on how many bodies the scene has.
//!
//! Points are local positions, in `f32`.

use std::sync::Arc;

use lahar_core::geometry::{BodyState, Face, Slip};
use lahar_core::prelude::*;
use lahar_core::trace::ShapeQuery;

use super::atlas::Atlas;
use super::candidates::{self, CANDIDATES};
use super::loads::{TracedSpatial, entries};
use super::mobility::lightness;

/// For each body: its position, its three axes, its velocity and its acceleration.
const FRAMES: Shared<Vec<f32>> = Shared::new("frames of the bodies");
const FRAME_SIZE: usize = 24;

/// Some or all of a scene's free bodies.
#[derive(Clone)]
pub(crate) struct FreeBodies {
    physics: Arc<Physics>,
    origin: DVec3,
    /// The distance within which a particle can feel a body, m.
    reach: f64,
    atlas: Arc<Atlas>,
    /// The indices of the selected bodies among the solids, in ascending order.
    selected: Arc<[usize]>,
}

/// One body's pose and motion at the end of the step.
#[derive(Clone, Copy)]
pub(crate) struct Frame {
    /// The centre of mass, m.
    pub position: Vector<Symbol>,
    /// The directions that the axes of its rest coordinates now have.
    pub axes: [Vector<Symbol>; 3],
    pub velocity: TracedSpatial,
    pub acceleration: TracedSpatial,
}

impl Frame {
    /// Rotates a direction from the body's rest coordinates to the scene.
    pub fn to_scene(self, rest: Vector<Symbol>) -> Vector<Symbol> {
        self.axes[0] * rest.x + self.axes[1] * rest.y + self.axes[2] * rest.z
    }

    /// Rotates a direction from the scene to the body's rest coordinates.
    pub fn to_rest(self, direction: Vector<Symbol>) -> Vector<Symbol> {
        self.axes.map(|axis| axis.dot(direction)).into()
    }

    /// The acceleration of the point at the end of a lever arm, without that of the centre of mass, m/s².
    pub fn relative_acceleration(self, arm: Vector<Symbol>) -> Vector<Symbol> {
        let spin = self.velocity.angular;
        self.acceleration.angular.cross(arm) + spin.cross(spin.cross(arm))
    }
}

symbols! {
    /// The point of a body's surface that is nearest to a particle. Everything is zero where there is no such body.
    pub(crate) struct BodyContact {
        /// The body's number.
        body: Symbol,
        /// The signed distance, m.
        distance: Symbol,
        /// The direction out of the body.
        normal: Vector<Symbol>,
        /// The lever arm from the centre of mass, m.
        arm: Vector<Symbol>,
        velocity: Vector<Symbol>,
        acceleration: Vector<Symbol>,
    }
}

impl FreeBodies {
    pub(super) fn new(setup: &Setup) -> Self {
        let (physics, reach) = (setup.physics(), setup.kernel().support_radius());
        // A GPU classifies blocks of samples that are eight spacings wide by their middles.
        let atlas = Arc::new(Atlas::new(&physics, reach + 5.0 * physics.spacing));
        let selected = physics.bodies().map(|(index, _)| index).collect();
        Self { physics, origin: setup.space().origin(), reach, atlas, selected }
    }

    /// All the free bodies, if the scene has any.
    pub fn all(setup: &Setup) -> Option<Self> {
        setup.find_note::<Option<Self>>()?.clone()
    }

    /// The free bodies among these solids, if there are any.
    pub fn among(solids: &[usize], setup: &Setup) -> Option<Self> {
        let all = Self::all(setup)?;
        let mut selected = solids.to_vec();
        selected.retain(|index| all.selected.binary_search(index).is_ok());
        selected.sort_unstable();
        (!selected.is_empty()).then(|| Self { selected: selected.into(), ..all })
    }

    /// The number of each selected body, and its index among the solids.
    pub fn numbered(&self) -> impl Iterator<Item = (u32, usize)> {
        let all = (1..).zip(self.physics.bodies().map(|(index, _)| index));
        all.filter(|(_, index)| self.selected.binary_search(index).is_ok())
    }

    /// A constant of the body with this number. `value` is given the index of each body among the solids.
    fn constant(&self, number: Symbol, value: impl Fn(usize) -> f64) -> Symbol {
        let values = Vec::from_iter(self.physics.bodies().map(|(index, _)| value(index) as f32));
        if values.iter().all(|&other| other == values[0]) {
            values[0].into()
        } else {
            Table::new(values).at(number - 1.0)
        }
    }

    /// Whether liquid slides freely along the body with this number.
    pub fn is_free_slip(&self, number: Symbol) -> Flag {
        self.constant(number, |index| f64::from(self.physics.solids[index].slip == Slip::FreeSlip))
            .greater(0.0)
    }

    /// The [`lightness`] of the body with this number.
    pub fn lightness(&self, number: Symbol) -> Symbol {
        let body = |index: usize| self.physics.solids[index].motion.body();
        self.constant(number, |index| body(index).map_or(0.0, |body| lightness(body, &self.physics)))
    }

    /// Where the centre of mass of the body with this number is in the coordinates of the [`query`](Self::query), m.
    pub fn centre_in_query(&self, number: Symbol) -> Vector<Symbol> {
        let centres =
            (0..self.physics.bodies().count()).flat_map(|row| self.atlas.centre(row).as_vec3().to_array());
        Table::new(centres).vector_at(3.0 * (number - 1.0))
    }

    /// The query for the signed distances of all bodies, up to `band`, m.
    pub fn query(&self, band: f64) -> Arc<ShapeQuery> {
        let shape = Arc::clone(&self.atlas) as Arc<dyn Shape>;
        ShapeQuery::within(shape, self.atlas.regions().collect(), band, self.physics.spacing)
    }

    /// The frame of the body with this number. In a periodic domain, its centre of mass lies within the domain.
    pub fn frame(scope: &mut Scope, number: Symbol) -> Frame {
        let (table, first) = (scope.table(FRAMES), (number - 1.0) * FRAME_SIZE as f32);
        let [front, back, velocity, acceleration] =
            [0.0, 6.0, 12.0, 18.0].map(|offset| TracedSpatial::in_table(&table, first + offset));
        Frame {
            position: front.linear,
            axes: [front.angular, back.linear, back.angular],
            velocity,
            acceleration,
        }
    }

    /// The frame of the periodic image of a body that is nearest to a point.
    pub fn frame_near(&self, scope: &mut Scope, number: Symbol, point: Vector<Symbol>) -> Frame {
        let (frame, domain) = (Self::frame(scope, number), &self.physics.domain);
        let position = Vector::from_fn(|axis| {
            let (own, period) = (frame.position[axis], domain.bounds.size()[axis] as f32);
            if domain.is_periodic(Axis::ALL[axis]) {
                own + ((point[axis] - own) / period + 0.5).floor() * period
            } else {
                own
            }
        });
        Frame { position, ..frame }
    }

    /// The numbers of the nearest and the second nearest of the selected bodies, or zero for each that is not within
    /// `range`, m. That range must not exceed the support radius.
    pub fn nearest(&self, scope: &mut Scope, point: Vector<Symbol>, range: f64) -> [Symbol; 2] {
        let (table, query, range) = (scope.table(CANDIDATES), self.query(range), Symbol::from(range as f32));
        let (physics, none) = (&self.physics, [Symbol::from(0.0), range]);
        let extent = (physics.dimensions(), physics.bodies().count());
        let found = candidates::fold(&table, point, extent, [none; 2], |found, number| {
            let frame = self.frame_near(scope, number, point);
            let radius = |index: usize| physics.solids[index].motion.body().map_or(0.0, |body| body.radius);
            // Any further away, the point could lie in another body's part of the atlas.
            let (offset, limit) = (point - frame.position, self.constant(number, radius) + range);
            let is_selected =
                self.constant(number, |index| self.selected.binary_search(&index).is_ok().into());
            (is_selected.greater(0.0) & offset.length_squared().less(limit * limit)).then(
                found,
                |[first, second]| {
                    let own = [
                        number,
                        query.contact(frame.to_rest(offset) + self.centre_in_query(number), range).0,
                    ];
                    own[1]
                        .less(first[1])
                        .select([own, first], [first, own[1].less(second[1]).select(own, second)])
                },
            )
        });
        found.map(|[number, _]| number)
    }

    /// The contacts with the two [`nearest`](Self::nearest) bodies.
    pub fn contacts(&self, scope: &mut Scope, point: Vector<Symbol>, range: f64) -> [BodyContact; 2] {
        let (query, zero) = (self.query(range), Vector::zero());
        self.nearest(scope, point, range).map(|body| {
            let none = BodyContact {
                body,
                distance: 0.0.into(),
                normal: zero,
                arm: zero,
                velocity: zero,
                acceleration: zero,
            };
            body.greater(0.0).then(none, |_| {
                let frame = self.frame_near(scope, body, point);
                let offset = point - frame.position;
                let (distance, normal) =
                    query.contact(frame.to_rest(offset) + self.centre_in_query(body), range as f32);
                let normal = frame.to_scene(normal);
                let arm = offset - normal * distance;
                let acceleration = frame.acceleration.linear + frame.relative_acceleration(arm);
                BodyContact { body, distance, normal, arm, velocity: frame.velocity.at(arm), acceleration }
            })
        })
    }

    /// Declares that a stage calls [`write_tables`](Self::write_tables).
    pub(super) fn declare_tables(access: Access) -> Access {
        access.produces(FRAMES).produces(CANDIDATES)
    }

    /// Writes the bodies' present states to the tables that formulas read.
    pub(super) fn write_tables(&self, step: &Step) {
        let (physics, frames, mut boxes) = (&*self.physics, &mut *step.get_mut(FRAMES), Vec::new());
        let domain = &physics.domain;
        let one_period =
            domain.bounded_by(Face::ALL.into_iter().filter(|face| domain.is_periodic(face.axis())));
        frames.clear();
        for (number, (index, body)) in (1..).zip(physics.bodies()) {
            let BodyState { position, rotation, predicted_velocity, acceleration, has_left, .. } =
                body.state();
            let centre = domain.wrapped(position);
            let vectors = [centre - self.origin].into_iter().chain(DVec3::AXES.map(|axis| rotation * axis));
            frames.extend(vectors.flat_map(|vector| vector.as_vec3().to_array()));
            frames.extend([predicted_velocity, acceleration].into_iter().flat_map(entries));

            let bounds = body.placement().bounds_to_scene(&physics.solids[index].shape.bounds());
            let bounds = bounds.shifted(centre - position).grown(self.reach);
            if !has_left && bounds.size().is_finite() {
                let images = domain
                    .images(bounds)
                    .filter_map(|image| image.intersection(&one_period.grown(self.reach)));
                boxes.extend(images.map(|image| (number, image.shifted(-self.origin))));
            }
        }
        candidates::fill(&mut step.get_mut(CANDIDATES), &boxes, self.reach, physics.dimensions());
    }
}

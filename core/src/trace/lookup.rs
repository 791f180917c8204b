//! What a formula can look up: tables of numbers, and the surfaces of shapes.

use std::sync::Arc;

use glam::{DVec3, Vec3};

use super::tape::{self, Op, TableSource, Type, Value};
use super::{Flag, Symbol};
use crate::geometry::{Movement, Shape};
use crate::lanes::Vector;

/// Numbers that a formula picks by index: constants, or [those of a shared value](crate::maps::Scope::table).
#[derive(Clone)]
pub struct Table(pub(crate) TableSource);

/// The entry at an index, which is rounded down and held within the table. An empty table has only zeros.
#[inline(always)]
pub(crate) fn entry(table: &[f32], index: f32) -> f32 {
    table.get(index as u32 as usize).or(table.last()).copied().unwrap_or(0.0)
}

impl Table {
    /// A table that never changes.
    pub fn new(entries: impl IntoIterator<Item = f32>) -> Self {
        Self(TableSource::Constant(entries.into_iter().collect()))
    }

    /// The entry at an index, which is rounded down and held within the table.
    pub fn at(&self, index: impl Into<Symbol>) -> Symbol {
        let index = index.into();
        match (&self.0, index.constant()) {
            (TableSource::Constant(table), Some(index)) => entry(table, index).into(),
            _ => Symbol::of(tape::push(Op::Lookup(self.0.clone(), index.0), Type::Single)),
        }
    }

    /// The three entries from an index on.
    pub fn vector_at(&self, index: impl Into<Symbol>) -> Vector<Symbol> {
        let index = index.into();
        Vector::from_fn(|axis| self.at(index + axis as f32))
    }
}

/// A shape, as formulas ask about it. Points are in its rest coordinates, measured from `origin`.
///
/// The processor asks the shape itself. A GPU interpolates samples of it, which are half a spacing apart and kept near
/// the liquid; it knows only the sign of a distance that is beyond `band`.
#[non_exhaustive]
pub struct ShapeQuery {
    /// The shape.
    pub shape: Arc<dyn Shape>,
    /// How it moves, which tells what part of it the liquid is near.
    pub motion: Movement,
    /// The point from which others are measured, m.
    pub origin: DVec3,
    /// The distance from the surface within which answers matter, m.
    pub band: f64,
    /// The length below which detail does not matter, m.
    pub scale: f64,
}

impl ShapeQuery {
    /// See the fields.
    pub fn new(shape: Arc<dyn Shape>, motion: Movement, origin: DVec3, band: f64, scale: f64) -> Arc<Self> {
        Arc::new(Self { shape, motion, origin, band, scale })
    }

    /// Whether a point is within `margin`, m, of the box around the shape. Only there need the shape be asked.
    pub fn is_near(&self, point: Vector<Symbol>, margin: impl Into<Symbol>) -> Flag {
        let (bounds, margin) = (self.shape.bounds().shifted(-self.origin), margin.into());
        let beyond = |axis: usize| {
            let (min, max) = (bounds.min[axis] as f32, bounds.max[axis] as f32);
            (Flag::from(min.is_finite()) & point[axis].less(min - margin))
                | (Flag::from(max.is_finite()) & point[axis].greater(max + margin))
        };
        !Flag::any((0..3).map(beyond))
    }

    /// The signed distance, m, held within `limit`; and the direction out of the shape, if the distance is below that.
    pub fn contact(
        self: &Arc<Self>,
        point: Vector<Symbol>,
        limit: impl Into<Symbol>,
    ) -> (Symbol, Vector<Symbol>) {
        let operands = [point.x.0, point.y.0, point.z.0, limit.into().0];
        let distance = tape::push(Op::Distance(Arc::clone(self), operands), Type::Single);
        let Value::Node(node) = distance else { unreachable!("a recorded operation is a node") };
        let normal = Vector::from_fn(|axis| Symbol::of(tape::push(Op::Normal(node, axis), Type::Single)));
        (Symbol::of(distance), normal)
    }

    /// The processor's answer. The normal costs more, and is found only `with_normal`.
    pub(crate) fn answer(&self, point: Vec3, limit: f32, with_normal: bool) -> (f32, Vec3) {
        let (point, range) = (self.origin + point.as_dvec3(), f64::from(limit));
        if !point.is_finite() || limit.is_nan() {
            return (limit, Vec3::Y);
        }
        if !with_normal {
            return (self.shape.distance_up_to(point, range) as f32, Vec3::Y);
        }
        let contact = self.shape.contact(point, range, self.scale);
        contact.map_or((limit, Vec3::Y), |(distance, normal)| (distance as f32, normal.as_vec3()))
    }
}

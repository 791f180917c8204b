//! What a formula can look up: tables of numbers, and the surfaces of shapes.

use std::sync::Arc;

use glam::{DVec3, Vec3};

use super::tape::{self, Op, TableSource, Type, Value};
use super::{Flag, Symbol};
use crate::geometry::{Bounds, Movement, Shape};
use crate::lanes::Vector;

/// A lookup table for formulas. Its entries are constants, or [come from a shared value](crate::maps::Scope::table).
#[derive(Clone)]
pub struct Table(pub(crate) TableSource);

/// The entry at an index, which is rounded down and clamped to the table. An empty table gives zero.
#[inline(always)]
pub(crate) fn entry(table: &[f32], index: f32) -> f32 {
    table.get(index as u32 as usize).or(table.last()).copied().unwrap_or(0.0)
}

impl Table {
    /// A table that never changes.
    pub fn new(entries: impl IntoIterator<Item = f32>) -> Self {
        Self(TableSource::Constant(entries.into_iter().collect()))
    }

    /// The entry at an index, which is rounded down and clamped to the table.
    pub fn at(&self, index: impl Into<Symbol>) -> Symbol {
        let index = index.into();
        match (&self.0, index.constant()) {
            (TableSource::Constant(table), Some(index)) => entry(table, index).into(),
            _ => Symbol::of(tape::push(Op::Lookup(self.0.clone(), index.0), Type::Single)),
        }
    }

    /// The three consecutive entries that start at an index, as a vector.
    pub fn vector_at(&self, index: impl Into<Symbol>) -> Vector<Symbol> {
        let index = index.into();
        Vector::from_fn(|axis| self.at(index + axis as f32))
    }
}

/// A shape whose signed distance a formula can query. Points are in the shape's rest coordinates, relative to `origin`.
///
/// The CPU calls the shape directly. A GPU interpolates samples of the distance, which are half a spacing apart and
/// kept only near the liquid. Beyond `band`, a GPU knows only the sign of the distance.
#[non_exhaustive]
pub struct ShapeQuery {
    /// The shape.
    pub shape: Arc<dyn Shape>,
    /// The shape's motion, which determines the part of the shape that the liquid is near.
    pub motion: Movement,
    /// The origin of the query points, m.
    pub origin: DVec3,
    /// The distance from the surface within which the results must be accurate, m.
    pub band: f64,
    /// The length below which detail does not matter, m.
    pub scale: f64,
    /// The regions that a GPU samples in place of those near the liquid, m, if there are any.
    pub regions: Vec<Bounds>,
}

impl ShapeQuery {
    /// Makes a query. The arguments are described at the fields of the same names.
    pub fn new(shape: Arc<dyn Shape>, motion: Movement, origin: DVec3, band: f64, scale: f64) -> Arc<Self> {
        Arc::new(Self { shape, motion, origin, band, scale, regions: Vec::new() })
    }

    /// A query of a shape that has its own coordinates. It is accurate within `band` of these regions, m.
    pub fn within(shape: Arc<dyn Shape>, regions: Vec<Bounds>, band: f64, scale: f64) -> Arc<Self> {
        Arc::new(Self { shape, motion: Movement::default(), origin: DVec3::ZERO, band, scale, regions })
    }

    /// Whether a point is within `margin`, m, of the shape's bounding box. Other points need not query the shape.
    pub fn is_near(&self, point: Vector<Symbol>, margin: impl Into<Symbol>) -> Flag {
        let (bounds, margin) = (self.shape.bounds().shifted(-self.origin), margin.into());
        let beyond = |axis: usize| {
            let (min, max) = (bounds.min[axis] as f32, bounds.max[axis] as f32);
            (Flag::from(min.is_finite()) & point[axis].less(min - margin))
                | (Flag::from(max.is_finite()) & point[axis].greater(max + margin))
        };
        !Flag::any((0..3).map(beyond))
    }

    /// The signed distance, m, clamped to `±limit`, and the outward normal. The normal is valid only where the distance
    /// is below `limit`.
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

    /// Evaluates the query on the CPU. The normal costs extra, so it is computed only if `with_normal` is true.
    pub(crate) fn evaluate(&self, point: Vec3, limit: f32, with_normal: bool) -> (f32, Vec3) {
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

//! Boolean combinations of shapes. The parts are kept as RON, so a plugin's shapes can be combined too.

use std::sync::Arc;

use lahar_core::geometry::{Layers, ShapeUnion, WallSample};
use lahar_core::prelude::*;

use crate::read::Choice;
use crate::read::text::explain;

parameters! {
    /// The region inside any of several shapes.
    pub struct Union {
        /// The shapes.
        shapes: Vec<Choice>,
    }
}

parameters! {
    /// The region inside all of several shapes.
    pub struct Intersection {
        /// The shapes.
        shapes: Vec<Choice>,
    }
}

parameters! {
    /// One shape with another cut out of it, as for a pipe or a cup.
    pub struct Difference {
        /// The shape to cut from.
        shape: Choice,
        /// The shape to remove. Extend it beyond any face that it should open.
        minus: Choice,
    }
}

pub(crate) fn register(registry: &mut Registry) {
    registry.add::<Union>(slots::SHAPES).add::<Intersection>(slots::SHAPES).add::<Difference>(slots::SHAPES);
}

/// Parses a shape that is nested in another shape's parameters.
fn parse_shape(choice: &Choice, registry: &Registry) -> Result<Box<dyn ShapeVariant>, Problem> {
    let (name, fields) = choice.text().split_at(choice.name().len());
    let parser = registry.parser(&slots::SHAPES, name)?;
    parser(if fields.is_empty() { "()" } else { fields }).map_err(|error| explain(&error.code, "", ""))
}

/// Builds one part of a composite shape. `path` is the part's path within that shape.
pub(super) fn part(
    choice: &Choice,
    path: &[&str],
    context: &mut ShapeContext,
) -> Result<Arc<dyn Shape>, Problem> {
    let (built_in, earlier) = (context.registry.is_none().then(crate::registry), context.warnings.len());
    let variant = context.registry.or(built_in.as_ref()).map(|registry| parse_shape(choice, registry));
    let shape = variant
        .unwrap_or_else(|| Err(Problem::new("no shapes are known")))
        .and_then(|variant| variant.build(context));
    context.warnings[earlier..].iter_mut().for_each(|warning| *warning = warning.clone().within(path));
    shape.map_err(|problem| problem.within(path))
}

fn parts(choices: &[Choice], context: &mut ShapeContext) -> Result<Vec<Arc<dyn Shape>>, Problem> {
    if choices.is_empty() {
        return Err(Problem::new("there are no shapes to combine").help("list one or more").at("shapes"));
    }
    choices
        .iter()
        .enumerate()
        .map(|(index, choice)| part(choice, &["shapes", &index.to_string()], context))
        .collect()
}

impl ShapeVariant for Union {
    fn build(&self, context: &mut ShapeContext) -> Result<Arc<dyn Shape>, Problem> {
        Ok(Arc::new(ShapeUnion::new(parts(&self.shapes, context)?, context.spacing)))
    }
}

impl ShapeVariant for Intersection {
    fn build(&self, context: &mut ShapeContext) -> Result<Arc<dyn Shape>, Problem> {
        let within = parts(&self.shapes, context)?;
        let bounds =
            within.iter().try_fold(within[0].bounds(), |common, part| common.intersection(&part.bounds()));
        let disjoint =
            || Problem::new("these shapes have nothing in common").help("let them overlap").at("shapes");
        Ok(Arc::new(Clipped { bounds: bounds.ok_or_else(disjoint)?, within, outside: None }))
    }
}

impl ShapeVariant for Difference {
    fn build(&self, context: &mut ShapeContext) -> Result<Arc<dyn Shape>, Problem> {
        let (shape, minus) =
            (part(&self.shape, &["shape"], context)?, part(&self.minus, &["minus"], context)?);
        // Grow the removed shape slightly. Otherwise coplanar faces would leave a skin of zero thickness, which liquid
        // could not cross.
        let outside = Some((minus, 1e-3 * context.spacing));
        Ok(Arc::new(Clipped { bounds: shape.bounds(), within: vec![shape], outside }))
    }
}

/// The region inside all of `within` and outside `outside`.
struct Clipped {
    within: Vec<Arc<dyn Shape>>,
    /// The shape to remove, and the margin by which it is grown, m.
    outside: Option<(Arc<dyn Shape>, f64)>,
    bounds: Bounds,
}

impl Shape for Clipped {
    fn distance(&self, point: DVec3) -> f64 {
        let outside_distance =
            self.outside.as_ref().map_or(f64::NEG_INFINITY, |(shape, margin)| margin - shape.distance(point));
        self.within.iter().map(|shape| shape.distance(point)).fold(outside_distance, f64::max)
    }

    fn bounds(&self) -> Bounds {
        self.bounds
    }

    fn lattice_corner(&self, spacing: f64) -> DVec3 {
        self.within[0].lattice_corner(spacing)
    }

    fn flat_faces(&self) -> Vec<(Axis, f64)> {
        let all = self.within.iter().chain(self.outside.iter().map(|(shape, _)| shape));
        all.flat_map(|shape| shape.flat_faces()).collect()
    }

    fn sample_wall(&self, layers: &Layers, region: &Bounds, samples: &mut Vec<WallSample>) {
        layers.beneath_edges(self, region, samples);
    }
}

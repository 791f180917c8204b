//! Shapes that are made of others. They hold their parts as a scene writes them, so a plugin's shapes combine too.

use std::sync::Arc;

use lahar_core::geometry::{Layers, ShapeUnion, WallSample};
use lahar_core::prelude::*;

use crate::Choice;

parameters! {
    /// All that is in any of several shapes.
    pub struct Union {
        /// The shapes.
        shapes: Vec<Choice>,
    }
}

parameters! {
    /// All that several shapes have in common.
    pub struct Intersection {
        /// The shapes.
        shapes: Vec<Choice>,
    }
}

parameters! {
    /// One shape with another cut out of it, as for a pipe or a cup.
    pub struct Difference {
        /// What is cut.
        shape: Choice,
        /// What is taken away. Let it reach beyond any face that it is to open.
        minus: Choice,
    }
}

pub(crate) fn register(registry: &mut Registry) {
    registry.add::<Union>(slots::SHAPES).add::<Intersection>(slots::SHAPES).add::<Difference>(slots::SHAPES);
}

/// Builds the part at a path within its shape.
fn part(choice: &Choice, path: &[&str], context: &mut ShapeContext) -> Result<Arc<dyn Shape>, Problem> {
    let (built_in, earlier) = (context.registry.is_none().then(crate::registry), context.warnings.len());
    let variant =
        context.registry.or(built_in.as_ref()).map(|registry| choice.read(registry, &slots::SHAPES));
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
        let apart =
            || Problem::new("these shapes have nothing in common").help("let them overlap").at("shapes");
        Ok(Arc::new(Overlap { bounds: bounds.ok_or_else(apart)?, within, outside: None }))
    }
}

impl ShapeVariant for Difference {
    fn build(&self, context: &mut ShapeContext) -> Result<Arc<dyn Shape>, Problem> {
        let (shape, minus) =
            (part(&self.shape, &["shape"], context)?, part(&self.minus, &["minus"], context)?);
        // Where a face of each lies in one plane, a skin of no thickness would be left, which liquid could not cross.
        let outside = Some((minus, 1e-3 * context.spacing));
        Ok(Arc::new(Overlap { bounds: shape.bounds(), within: vec![shape], outside }))
    }
}

/// All that is within several shapes, and outside another.
struct Overlap {
    within: Vec<Arc<dyn Shape>>,
    /// With the margin, m, by which it is grown.
    outside: Option<(Arc<dyn Shape>, f64)>,
    bounds: Bounds,
}

impl Shape for Overlap {
    fn distance(&self, point: DVec3) -> f64 {
        let hollow =
            self.outside.as_ref().map_or(f64::NEG_INFINITY, |(shape, margin)| margin - shape.distance(point));
        self.within.iter().map(|shape| shape.distance(point)).fold(hollow, f64::max)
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

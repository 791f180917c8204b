//! Adding a traced method's stage to a pipeline.

use std::sync::Arc;

use lahar::core::problem::suggest;
use lahar::prelude::*;
use lahar::stages::viscosity::Friction;

use super::formula::Node;
use super::inputs::{Facts, Input};
use super::{Kind, Method};

const LIMIT: &str = "a Python method's `max_step`";

/// A method, with the values that a scene gives to its parameters.
pub(super) struct Chosen {
    pub name: String,
    pub method: Arc<Method>,
    pub names: Arc<[String]>,
    pub values: Vec<f64>,
}

impl Variant for Chosen {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        self.check(&setup.physics())?;
        let (Method { kind, into, max_step, .. }, facts) = (&*self.method, Facts::of(setup));
        let max_step = max_step.number(&self.values, &|input| facts.get(input));
        if max_step != f64::INFINITY {
            require::positive("max_step", max_step)?;
        }
        match *kind {
            Kind::Viscosity { uses_material, ref numerical_viscosity } => {
                let damping = numerical_viscosity.number(&self.values, &|input| facts.get(input));
                let damping = require::not_negative("numerical_viscosity", damping)?;
                let friction =
                    if uses_material { Friction::damped(damping) } else { Friction::numerical(damping) };
                let sum = self.pair_sum(setup, true, false)?;
                friction.install_sum(setup, sum.limits_step(max_step, LIMIT));
            }
            Kind::PairLaw { walls, itself } => {
                let sets = if walls { setup.neighbour_sets() } else { vec![Set::LIQUID] };
                let sum = self.pair_sum(setup, false, itself)?.over(sets).limits_step(max_step, LIMIT);
                setup.add(match into {
                    None => sum.adds_to(ACCELERATION),
                    Some(field) if field.is_vector => sum.produces(field.vector()),
                    Some(field) => sum.produces(field.scalar()),
                });
            }
            Kind::Rule => setup.add(self.rule(setup).limits_step(max_step, LIMIT)),
        }
        Ok(())
    }

    fn driven_speed(&self, _: &Physics) -> f64 {
        self.method.driven_speed.number(&self.values, &|_| f64::NAN)
    }
}

impl Chosen {
    fn check(&self, physics: &Physics) -> Result<(), Problem> {
        let Method { kind, formula, into, .. } = &*self.method;
        self.names
            .iter()
            .zip(&self.values)
            .try_for_each(|(name, &value)| require::finite(name, value).map(drop))?;
        require::not_negative("driven_speed", self.driven_speed(physics))?;
        if let Some(field) = into {
            let name = field.name.0;
            if field.is_standard() {
                let problem = Problem::new(format!(
                    "`{name}` is a standard field, which `{}` cannot replace",
                    self.name
                ));
                return Err(problem.help("give the field another name"));
            }
            if !matches!(kind, Kind::Rule) && formula.fields.iter().any(|read| read.name == field.name) {
                let problem = Problem::new(format!("`{}` both reads and writes `{name}`", self.name));
                return Err(problem.help("sum its rate of change into another field, and add that in a rule"));
            }
        }
        let materials = Vec::from_iter(physics.materials.iter().map(|material| material.name.as_str()));
        for node in &formula.nodes {
            if let Node::Input(Input::IsMadeOf(name)) = node
                && !materials.contains(&name.as_str())
            {
                let problem = Problem::new(format!(
                    "`{}` asks for {name:?}, of which no liquid here is made",
                    self.name
                ));
                return Err(problem.help(suggest(name, &materials)));
            }
        }
        Ok(())
    }

    /// Keeps an acceleration in the plane of a flat scene, as gravity and the walls do.
    fn flattened(method: &Method, dimensions: Dimensions, mut result: Vec<Symbol>) -> Vec<Symbol> {
        if method.into.is_none() {
            result[dimensions.count()..].fill(0.0.into());
        }
        result
    }

    fn pair_sum(&self, setup: &Setup, is_viscous: bool, itself: bool) -> Result<PairSum, Problem> {
        let (method, values, facts) = (Arc::clone(&self.method), self.values.clone(), Facts::of(setup));
        let keys = method.formula.fields.iter().map(|field| field.keys(is_viscous)).collect();
        let dimensions = setup.physics().dimensions();
        PairSum::interpreted(&self.name, setup.kernel(), keys, itself, move |pair, i, j| {
            let field = |is_neighbour: bool, index: usize, component: usize| {
                let first: usize =
                    method.formula.fields[..index].iter().map(|field| field.components()).sum();
                (if is_neighbour { j } else { i })[first + component]
            };
            let term = method.formula.record(&values, &mut |input| facts.of_pair(input, &pair, field));
            Self::flattened(&method, dimensions, term)
        })
    }

    fn rule(&self, setup: &Setup) -> Map {
        let (Method { formula, into, .. }, facts, physics) =
            (&*self.method, Facts::of(setup), setup.physics());
        Map::new(&self.name, |particle| {
            let result = formula.record(&self.values, &mut |input| {
                facts.of_particle(input, particle, &formula.fields, &physics)
            });
            let result = Self::flattened(&self.method, physics.dimensions(), result);
            let vector = || Vector::from_fn(|axis| result[axis]);
            match into {
                None => particle.add_to(ACCELERATION, vector()),
                Some(field) if field.is_vector => particle.produce(field.vector(), vector()),
                Some(field) => particle.produce(field.scalar(), result[0]),
            }
        })
    }
}

//! The domain of a scene that gives none.

use lahar_core::engine::Physics;
use lahar_core::geometry::{Domain, Face};
use lahar_core::problem::Problem;

/// The terrain's extent with room above it, open at the sides and the top.
pub(crate) fn default_domain(physics: &Physics) -> Result<Domain, Problem> {
    let ground = physics.ground().ok_or_else(|| {
        Problem::new("the field `domain` is missing")
            .help("add `domain: (min: (0, 0, 0), max: (1, 1, 1))`; only a scene on terrain can do without")
    })?;
    let (mut bounds, dimensions) = (ground.extent(), physics.dimensions());
    let size = bounds.size();
    bounds.max.y += size.y.max(0.25 * size.max_element()).max(20.0 * physics.spacing);
    bounds.min.y -= physics.spacing;
    let mut domain = Domain::new(bounds, dimensions);
    domain.open = Face::ALL.into_iter().take(2 * dimensions.count()).collect();
    domain.open.retain(|&face| face != Face::MinY);
    Ok(domain)
}

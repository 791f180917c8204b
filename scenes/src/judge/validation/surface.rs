//! Judging a surface reconstruction method against the volume of the particles.

use lahar_core::problem::Problem;
use lahar_core::registry::Registry;
use lahar_core::surface::Mesher;

use super::Finding;
use crate::build::{Blueprint, Options};
use crate::read::{Diagnostic, Document};
use crate::run::surface::{Quality, method};

/// Meshes the scene's initial liquid twice: on the lattice, and with jitter. The liquid must be one body, far from any
/// wall.
pub(super) fn findings(
    mut document: Document,
    registry: &Registry,
    options: Options,
) -> Result<Vec<Finding>, Diagnostic> {
    let mut findings = Vec::new();
    for (jitter, label) in [("0", ""), ("0.2", ", jittered")] {
        document.set("jitter", jitter)?;
        let blueprint = Blueprint::new(&document, registry, options)?;
        let positions: Vec<_> =
            blueprint.new_particles().iter().map(|new_particle| new_particle.position).collect();
        let judge = || -> Result<_, Problem> {
            let mesher = Mesher::new(method(&blueprint.scene().surface, registry)?, blueprint.physics())?;
            let mesh = mesher.simd(options.simd).surface(&positions, 0.0)?.mesh;
            Ok(Quality::of(&mesh, positions.len(), blueprint.physics()))
        };
        let quality = judge()?;
        let figures = [
            ("volume", quality.volume_error.map(f64::abs), 0.05),
            ("open edges", Some(quality.open_edges as f64), 0.0),
            ("stray pieces", Some(quality.pieces.abs_diff(1) as f64), 0.0),
        ];
        findings.extend(figures.map(|(name, error, tolerance)| Finding {
            name: format!("{name}{label}"),
            error,
            tolerance,
        }));
    }
    Ok(findings)
}

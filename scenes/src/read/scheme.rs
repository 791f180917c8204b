//! Expanding a scene's scheme into a variant for each slot.

use lahar_core::problem::{Problem, suggest};
use lahar_core::registry::{Registry, slots};

use super::schema::Pipeline;
use super::{Choice, Diagnostic, Document};

/// Fills each slot that the document does not name with its scheme's variant. Also returns whether the scheme starts
/// fluids with a hydrostatic pressure.
///
/// A slot that has parameters but no name, as in `kernel: (support: 3)`, changes those of the scheme's variant.
pub(crate) fn expand(
    document: &Document,
    pipeline: &Pipeline,
    registry: &Registry,
) -> Result<(Document, bool), Diagnostic> {
    let mut expanded = document.clone();
    let Some(choice) = &pipeline.scheme else { return Ok((expanded, false)) };
    let scheme = document.variant(registry, &slots::SCHEME, choice, &["pipeline", "scheme"])?.variant;
    let (choices, mut stages) = (scheme.choices(), pipeline.stages.len());
    let refuse = |problem: Problem| document.error(problem.within(&["pipeline", "scheme"]));
    if let Some((slot, _)) = choices.iter().find(|(slot, _)| !Pipeline::SLOTS.contains(slot)) {
        let problem = Problem::new(format!("this scheme fills `{slot}`, which is no slot"));
        return Err(refuse(problem.help(suggest(slot, &Pipeline::SLOTS))));
    }
    for (_, stage) in choices.iter().filter(|(slot, _)| *slot == "stages") {
        let is_named = |own: &Choice| Choice::parse(stage).is_some_and(|stage| stage.name() == own.name());
        if !pipeline.stages.iter().any(is_named) {
            expanded.set(&format!("pipeline.stages.{stages}"), stage)?;
            stages += 1;
        }
    }
    for (slot, default) in Pipeline::new().choices() {
        let path = ["pipeline", slot].map(str::to_owned);
        let given = document.value_at(&path);
        if given.is_none_or(|given| given.starts_with('(')) {
            let own = choices.iter().find(|(other, _)| *other == slot);
            expanded.set_at(&path, own.map_or(default.text(), |(_, choice)| choice))?;
            for (parameter, value) in given.map(|_| document.parts_at(&path)).unwrap_or_default() {
                expanded.set_at(&[&path[..], &[parameter]].concat(), value)?;
            }
        }
    }
    Ok((expanded, scheme.starts_hydrostatic()))
}

//! Applying edits between steps. Edits from the scene and from a host program take the same path, so a saved run
//! repeats exactly. The logic that needs no running engine is in `build::edits`.

use lahar_core::engine::{Divergence, Engine, NewParticle, Physics};
use lahar_core::fields::POSITION;
use lahar_core::glam::DVec3;
use lahar_core::problem::Problem;

use super::Simulation;
use crate::build::edits::{Effect, displace, substance_count};
use crate::check::overlap;
use crate::read::schema::Edit;
use crate::read::{Diagnostic, Document};
use crate::run::Error;

/// An edit's effect on the liquid, computed in full before any of it is applied.
#[derive(Default)]
struct LiquidChanges {
    /// A new engine that holds the particles, if the emitters or the materials have changed.
    engine: Option<Engine>,
    /// Particles by index, with their new positions, m.
    moves: Vec<(usize, DVec3)>,
    poured: Vec<NewParticle>,
}

impl Simulation {
    /// Applies an edit now, ignoring its `at`, and adds it to the run's [`edits`](Self::edits).
    ///
    /// # Errors
    ///
    /// If the edit has a mistake or leaves no room for the liquid, in which case nothing changes. Also if the forces
    /// cannot be computed afterwards.
    pub fn edit(&mut self, edit: Edit) -> Result<(), Error> {
        let changes = self.prepare(Some(edit.at(self.state().time()))).map_err(Diagnostic::from)?;
        Ok(self.apply_changes(changes)?)
    }

    /// The scene's edits and those that a host program has made, in order of time.
    pub fn edits(&self) -> &[Edit] {
        self.script.edits()
    }

    /// Adds all of the run's [`edits`](Self::edits) to the `document` that it was started from, so that running the
    /// result repeats them.
    pub fn with_edits(&self, document: &Document) -> Document {
        let mut document = document.clone();
        if self.edits().len() > self.scene.edits.len() {
            let list =
                String::from_iter(self.edits().iter().map(|edit| format!("        {},\n", edit.to_ron())));
            // This cannot fail: the edits serialise to valid RON, and the scene has already been parsed.
            let _ = document.set("edits", &format!("[\n{list}    ]"));
        }
        document
    }

    /// Applies the scene's edits that are due.
    pub(super) fn apply_due_edits(&mut self) -> Result<(), Divergence> {
        while self.script.is_due(self.state().time()) {
            let changes = self.prepare(None).map_err(|problem| {
                let mut failure = Divergence::new(&self.state(), "edit".to_owned(), problem.message);
                failure.advice = "change or remove the edit at that time";
                failure
            })?;
            self.apply_changes(changes)?;
        }
        Ok(())
    }

    /// Replays the edits to the ground and the emitters up to `time`, s, before another run's particles are restored.
    pub(super) fn replay_until(&mut self, time: f64) -> Result<(), Diagnostic> {
        if self.script.is_due(time) {
            let mut physics = self.state().physics().clone();
            self.script.replay_until(&mut physics, time)?;
            let source = (&self.scene, self.resolved.folder());
            self.stepper.engine = self.editor.plan(source, physics, None)?;
        }
        Ok(())
    }

    /// Applies a host program's edit, or else the script's next one, and returns the changes to make to the liquid.
    fn prepare(&mut self, edit: Option<Edit>) -> Result<LiquidChanges, Problem> {
        self.synchronise().map_err(|failure| Problem::new(failure.to_string()))?;
        let (state, mut changes) = (self.stepper.engine.state(), LiquidChanges::default());
        let (editor, engine, source) =
            (&self.editor, &self.stepper.engine, (&self.scene, self.resolved.folder()));
        let update_liquid = |physics: &Physics, effect: Effect| {
            if matches!(effect, Effect::Emitters)
                || substance_count(physics) > substance_count(state.physics())
            {
                let planned = editor.plan(source, physics.clone(), None);
                let planned = planned.map_err(Diagnostic::into_problem)?;
                changes.engine.insert(planned).restore(&engine.snapshot())?;
            }
            match effect {
                Effect::Ground(ground, replaced) => changes.moves = displace(&state, ground, replaced)?,
                Effect::Pour(new_particles) => changes.poured = new_particles.to_vec(),
                Effect::Emitters => {}
            }
            Ok(())
        };
        match edit {
            Some(edit) => self.script.apply(edit, &mut state.physics().clone(), update_liquid)?,
            None => self.script.apply_next(&mut state.physics().clone(), update_liquid)?,
        }
        Ok(changes)
    }

    fn apply_changes(
        &mut self,
        LiquidChanges { engine, moves, poured }: LiquidChanges,
    ) -> Result<(), Divergence> {
        if let Some(engine) = engine {
            self.stepper.engine = engine;
        }
        // Editing the positions briefly wakes all frozen liquid, so do it only if a particle moves.
        if !moves.is_empty()
            && let Some(mut positions) = self.stepper.engine.edit(POSITION)
        {
            moves.into_iter().for_each(|(index, position)| positions.set(index, position));
        }
        let state = self.state();
        let mut poured = overlap::without_overlap(&state, &poured);
        poured.truncate(state.physics().max_particles.saturating_sub(state.count() as u64) as usize);
        self.stepper.engine.add_particles(&poured);
        self.recompute_forces()
    }
}

//! Making edits between steps. A scene's own and a host's take the same path, so a saved run repeats exactly.

use lahar_core::engine::{Engine, Physics, Seed};
use lahar_core::fields::POSITION;
use lahar_core::glam::DVec3;
use lahar_core::problem::Problem;

use super::Simulation;
use super::displace::displace;
use crate::edits::{Effect, substances};
use crate::scene::Edit;
use crate::{Diagnostic, Divergence, Document, Error, crowd};

/// What an edit does to the liquid, worked out before any of it is done.
#[derive(Default)]
struct Sequel {
    /// A graph with the particles in it, if the emitters or the materials have changed.
    engine: Option<Engine>,
    /// Particles by index, with their new positions, m.
    moves: Vec<(usize, DVec3)>,
    poured: Vec<Seed>,
}

impl Simulation {
    /// Makes an edit now, whatever its `at`, and adds it to the run's [`edits`](Self::edits).
    ///
    /// # Errors
    ///
    /// If it has a mistake, or leaves no room for the liquid: then nothing changes. Or if the forces after it are
    /// beyond computing.
    pub fn edit(&mut self, edit: Edit) -> Result<(), Error> {
        let sequel = self.prepare(Some(edit.at(self.state().time()))).map_err(Diagnostic::from)?;
        Ok(self.carry_out(sequel)?)
    }

    /// The scene's edits and those that a host has made, in order of time.
    pub fn edits(&self) -> &[Edit] {
        self.script.edits()
    }

    /// The scene that this run was started from, with all its [`edits`](Self::edits), so that it does them again.
    pub fn with_edits(&self, document: &Document) -> Document {
        let mut document = document.clone();
        if self.edits().len() > self.scene.edits.len() {
            let list =
                String::from_iter(self.edits().iter().map(|edit| format!("        {},\n", edit.to_ron())));
            // Each edit has been written as RON to be read, and the scene has been read, so this cannot fail.
            let _ = document.set("edits", &format!("[\n{list}    ]"));
        }
        document
    }

    /// Makes the scene's edits that the clock has reached.
    pub(super) fn make_due_edits(&mut self) -> Result<(), Divergence> {
        while self.script.is_due(self.state().time()) {
            let sequel = self.prepare(None).map_err(|problem| {
                let mut failure = Divergence::new(&self.state(), "edit".to_owned(), problem.message);
                failure.advice = "change or remove the edit at that time";
                failure
            })?;
            self.carry_out(sequel)?;
        }
        Ok(())
    }

    /// Brings the ground and the emitters to a time, s, for the particles of another run.
    pub(super) fn catch_up(&mut self, time: f64) -> Result<(), Diagnostic> {
        if self.script.is_due(time) {
            let mut physics = self.state().physics().clone();
            self.script.catch_up(&mut physics, time)?;
            let source = (&self.scene, self.resolved.folder());
            self.run.engine = self.workshop.plan(source, physics, None)?;
        }
        Ok(())
    }

    /// Lets the script make a host's edit, or else its own next one.
    fn prepare(&mut self, edit: Option<Edit>) -> Result<Sequel, Problem> {
        self.synchronise().map_err(|failure| Problem::new(failure.to_string()))?;
        let (state, mut sequel) = (self.run.engine.state(), Sequel::default());
        let (workshop, engine, source) =
            (&self.workshop, &self.run.engine, (&self.scene, self.resolved.folder()));
        let follow = |physics: &Physics, effect: Effect| {
            if matches!(effect, Effect::Emitters) || substances(physics) > substances(state.physics()) {
                let planned = workshop.plan(source, physics.clone(), None);
                let planned = planned.map_err(Diagnostic::into_problem)?;
                sequel.engine.insert(planned).restore(&engine.snapshot())?;
            }
            match effect {
                Effect::Ground(ground, replaced) => sequel.moves = displace(&state, ground, replaced)?,
                Effect::Pour(seeds) => sequel.poured = seeds.to_vec(),
                Effect::Emitters => {}
            }
            Ok(())
        };
        match edit {
            Some(edit) => self.script.make(edit, &mut state.physics().clone(), follow)?,
            None => self.script.make_next(&mut state.physics().clone(), follow)?,
        }
        Ok(sequel)
    }

    fn carry_out(&mut self, Sequel { engine, moves, poured }: Sequel) -> Result<(), Divergence> {
        if let Some(engine) = engine {
            self.run.engine = engine;
        }
        // Taking the positions in hand wakes all frozen liquid for a moment.
        if !moves.is_empty()
            && let Some(mut positions) = self.run.engine.edit(POSITION)
        {
            moves.into_iter().for_each(|(index, position)| positions.set(index, position));
        }
        let state = self.state();
        let mut poured = crowd::with_room(&state, &poured);
        poured.truncate(state.physics().max_particles.saturating_sub(state.count() as u64) as usize);
        self.run.engine.add_particles(&poured);
        self.refresh()
    }
}

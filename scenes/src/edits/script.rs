//! A run's edits in order, and what each does to the ground and the emitters.
//!
//! That depends on nothing but the edits before it. So checkpoints and recordings hold the list and not the voxels,
//! and the ground at any time is found by going through the list again.

use std::collections::VecDeque;
use std::path::Path;
use std::sync::Arc;

use lahar_core::engine::{Physics, Seed};
use lahar_core::geometry::{Replaced, Shape, VoxelGround};
use lahar_core::problem::Problem;
use lahar_core::registry::Registry;
use lahar_stages::emitters::check_mouth;

use super::deed::Interpreter;
use super::{Deed, Edit, substances};
use crate::reader::Reader;
use crate::{Diagnostic, Options, Scene};

/// How many edits can be undone in a row. Each stroke among them holds on to the chunks that it replaced.
const UNDO_DEPTH: usize = 100;

/// How to take an edit back.
enum Reversal {
    Stroke(Arc<dyn Shape>, Replaced),
    /// With the emitter's index.
    Spring(usize),
}

/// What an edit means for the liquid.
pub(crate) enum Effect<'a> {
    /// This ground has just changed.
    Ground(&'a VoxelGround, &'a Replaced),
    /// The emitters have changed.
    Emitters,
    /// These particles are to be added.
    Pour(&'a [Seed]),
}

/// A scene's edits, and how far they have been made.
pub struct Script {
    interpreter: Interpreter,
    /// In order of time, and then as written.
    edits: Vec<Edit>,
    done: usize,
    reversals: VecDeque<Reversal>,
}

fn in_order(edits: &[Edit]) -> Vec<(usize, &Edit)> {
    let mut edits: Vec<_> = edits.iter().enumerate().collect();
    edits.sort_by(|(_, a), (_, b)| a.at.total_cmp(&b.at));
    edits
}

impl Script {
    /// A scene's edits, none of them made yet. Paths are relative to `folder`.
    pub fn new(scene: &Scene, folder: &Path, registry: &Registry, options: Options) -> Self {
        Self {
            interpreter: Interpreter::new(scene, folder, registry, options),
            edits: in_order(&scene.edits).into_iter().map(|(_, edit)| edit.clone()).collect(),
            done: 0,
            reversals: VecDeque::new(),
        }
    }

    /// Gives the diggable solids of `physics` the form that they have at a time, s, which may be earlier than the
    /// last. Pass the same solids each time.
    ///
    /// # Errors
    ///
    /// If an edit has a mistake, or needs a file that is missing.
    pub fn shape_ground(&mut self, physics: &Physics, time: f64) -> Result<(), Problem> {
        if physics.solids.iter().all(|solid| solid.shape.voxels().is_none()) {
            return Ok(());
        }
        if self.edits[..self.done].last().is_some_and(|edit| edit.at > time) {
            physics.solids.iter().filter_map(|solid| solid.shape.voxels()).for_each(VoxelGround::reset);
            (self.done, self.reversals) = (0, VecDeque::new());
        }
        self.catch_up(&mut physics.clone(), time)
    }

    /// Makes the edits up to a time, s, without any liquid.
    pub(crate) fn catch_up(&mut self, physics: &mut Physics, time: f64) -> Result<(), Problem> {
        while self.is_due(time) {
            self.make_next(physics, |_, _| Ok(()))?;
        }
        Ok(())
    }

    pub(crate) fn edits(&self) -> &[Edit] {
        &self.edits
    }

    /// Takes another run's list in place of its own, before any is made.
    pub(crate) fn adopt(&mut self, edits: &[Edit]) {
        self.edits = edits.to_vec();
    }

    /// Whether an edit is waiting at a time, s.
    pub(crate) fn is_due(&self, time: f64) -> bool {
        self.edits.get(self.done).is_some_and(|edit| edit.at <= time)
    }

    /// The time of the next edit, s; infinite if none is waiting.
    pub(crate) fn next_time(&self) -> f64 {
        self.edits.get(self.done).map_or(f64::INFINITY, |edit| edit.at)
    }

    /// Makes an edit that is not in the list, and adds it there. The rest is as for [`make_next`](Self::make_next).
    pub(crate) fn make(
        &mut self,
        edit: Edit,
        physics: &mut Physics,
        follow: impl FnOnce(&Physics, Effect) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        if edit.undo && self.reversals.is_empty() {
            return Err(Problem::new("there is nothing to undo"));
        }
        self.edits.insert(self.done, edit);
        self.make_next(physics, follow).inspect_err(|_| drop(self.edits.remove(self.done)))
    }

    /// Makes the next edit, and lets the liquid `follow`. If either fails, the ground and the script are as they
    /// were, and `physics` is to be thrown away.
    pub(crate) fn make_next(
        &mut self,
        physics: &mut Physics,
        follow: impl FnOnce(&Physics, Effect) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        let edit = &self.edits[self.done];
        match self.interpreter.read(edit, physics)? {
            Deed::Stroke(shape, stroke) => {
                if let Some(ground) = shape.voxels() {
                    let replaced = ground.apply(&stroke)?;
                    if let Err(problem) = follow(physics, Effect::Ground(ground, &replaced)) {
                        ground.restore(replaced);
                        return Err(problem);
                    }
                    self.reversals.push_back(Reversal::Stroke(Arc::clone(&shape), replaced));
                }
            }
            Deed::Spring(emitter) => {
                physics.emitters.push(*emitter);
                follow(physics, Effect::Emitters)?;
                self.reversals.push_back(Reversal::Spring(physics.emitters.len() - 1));
            }
            Deed::Pour(seeds) => follow(physics, Effect::Pour(&seeds))?,
            Deed::Undo => {
                let undo = |reversal: &mut Reversal| reversal.make(edit.at, physics, follow);
                self.reversals.back_mut().map_or(Ok(()), undo)?;
                self.reversals.pop_back();
            }
        }
        self.reversals.drain(..self.reversals.len().saturating_sub(UNDO_DEPTH));
        self.done += 1;
        Ok(())
    }
}

impl Reversal {
    /// Takes the edit back at a time, s, unless the liquid cannot follow.
    fn make(
        &mut self,
        time: f64,
        physics: &mut Physics,
        follow: impl FnOnce(&Physics, Effect) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        match self {
            Self::Stroke(shape, replaced) => shape.voxels().map_or(Ok(()), |ground| {
                let undone = ground.restore(std::mem::take(replaced));
                follow(physics, Effect::Ground(ground, &undone))
                    .inspect_err(|_| *replaced = ground.restore(undone))
            }),
            Self::Spring(index) => {
                // It stays in the list, by which emitters keep their accounts.
                if let Some(emitter) = physics.emitters.get_mut(*index) {
                    emitter.discharge = emitter.discharge.during(0.0..time);
                }
                follow(physics, Effect::Emitters)
            }
        }
    }
}

impl Reader<'_> {
    /// Checks the scene's edits without making any, and gives its doubts about them.
    pub fn check_edits(&self, physics: &Physics, options: Options) -> Result<Vec<Problem>, Diagnostic> {
        let interpreter = Interpreter::new(self.scene, self.document.folder(), self.registry, options);
        let (mut physics, mut standing, mut doubts) = (physics.clone(), 0, Vec::new());
        let mut has_emitters = !physics.emitters.is_empty();
        for (index, edit) in in_order(&self.scene.edits) {
            let (path, known) = (["edits", &index.to_string()], substances(&physics));
            let deed = self.locate(&path, interpreter.read(edit, &mut physics))?;
            let mut doubt =
                |message: &str, help: &str| doubts.push(Problem::new(message).help(help).within(&path));
            if self.scene.duration > 0.0 && edit.at > self.scene.duration {
                doubt(
                    "this edit comes after the end of the run",
                    "make it earlier, or the `duration` longer",
                );
            }
            if let Deed::Stroke(_, stroke) = &deed
                && stroke.bounds().intersection(&physics.domain.bounds).is_none()
            {
                doubt("this brush lies outside the domain", "move it inside; lengths are in metres");
            }
            match &deed {
                Deed::Undo if standing == 0 => doubt(
                    "there is nothing for this edit to undo",
                    &format!("at most {UNDO_DEPTH} can be undone in a row"),
                ),
                Deed::Undo => standing -= 1,
                Deed::Stroke(..) | Deed::Spring(_) => standing = UNDO_DEPTH.min(standing + 1),
                Deed::Pour(_) => {}
            }
            let spring = if let Deed::Spring(emitter) = deed { Some(*emitter) } else { None };
            self.locate(&path, spring.iter().try_for_each(|spring| check_mouth(&physics, spring)))?;
            // The first mouth or a new material may be more than the methods can serve.
            if spring.is_some() && !std::mem::replace(&mut has_emitters, true) || substances(&physics) > known
            {
                let mut with = physics.clone();
                with.emitters.extend(spring);
                if let Err(mut problem) = self.pipeline(&with)?.plan(with, options.simd) {
                    problem.path.clear();
                    return self.locate(&path, Err(problem));
                }
            }
        }
        Ok(doubts)
    }
}

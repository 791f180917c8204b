//! A run's edits in order, and what each does to the ground and the emitters.
//!
//! An edit's effect depends only on the edits before it. So checkpoints and recordings store the list of edits instead
//! of the voxels, and the ground at any time is found by replaying the list.

use std::collections::VecDeque;
use std::path::Path;
use std::sync::Arc;

use lahar_core::engine::{NewParticle, Physics};
use lahar_core::geometry::{ReplacedChunks, Shape, VoxelGround};
use lahar_core::problem::Problem;
use lahar_core::registry::Registry;
use lahar_stages::emitters::check_inlet;

use super::parse_edit::{EditParser, ParsedEdit, substance_count};
use crate::build::Options;
use crate::build::reader::Reader;
use crate::read::schema::Edit;
use crate::read::{Diagnostic, Scene};

/// How many edits can be undone in a row. Each undoable stroke keeps the voxel chunks that it replaced.
const UNDO_DEPTH: usize = 100;

/// What is needed to undo an edit.
enum UndoRecord {
    Stroke(Arc<dyn Shape>, ReplacedChunks),
    /// The index of the emitter that the edit opened.
    Spring(usize),
}

/// What an edit means for the liquid.
pub(crate) enum Effect<'a> {
    /// This ground has just changed.
    Ground(&'a VoxelGround, &'a ReplacedChunks),
    /// The emitters have changed.
    Emitters,
    /// These particles are to be added.
    Pour(&'a [NewParticle]),
}

/// A scene's edits, and how many of them have been applied.
pub struct Script {
    parser: EditParser,
    /// Sorted by time. Edits at the same time keep the order in which they were written.
    edits: Vec<Edit>,
    done: usize,
    undo_stack: VecDeque<UndoRecord>,
}

fn sorted_by_time(edits: &[Edit]) -> Vec<(usize, &Edit)> {
    let mut edits: Vec<_> = edits.iter().enumerate().collect();
    edits.sort_by(|(_, a), (_, b)| a.at.total_cmp(&b.at));
    edits
}

impl Script {
    /// A scene's edits, none of them applied yet. Paths are relative to `folder`.
    pub fn new(scene: &Scene, folder: &Path, registry: &Registry, options: Options) -> Self {
        Self {
            parser: EditParser::new(scene, folder, registry, options),
            edits: sorted_by_time(&scene.edits).into_iter().map(|(_, edit)| edit.clone()).collect(),
            done: 0,
            undo_stack: VecDeque::new(),
        }
    }

    /// Gives the diggable solids of `physics` the shape that they have at `time`, s, which may be earlier than in the
    /// previous call. Pass the same solids in every call.
    ///
    /// # Errors
    ///
    /// If an edit has a mistake, or needs a file that is missing.
    pub fn replay_ground(&mut self, physics: &Physics, time: f64) -> Result<(), Problem> {
        if physics.solids.iter().all(|solid| solid.shape.voxels().is_none()) {
            return Ok(());
        }
        if self.edits[..self.done].last().is_some_and(|edit| edit.at > time) {
            physics.solids.iter().filter_map(|solid| solid.shape.voxels()).for_each(VoxelGround::reset);
            (self.done, self.undo_stack) = (0, VecDeque::new());
        }
        self.replay_until(&mut physics.clone(), time)
    }

    /// Applies the edits up to `time`, s, ignoring their effect on the liquid.
    pub(crate) fn replay_until(&mut self, physics: &mut Physics, time: f64) -> Result<(), Problem> {
        while self.is_due(time) {
            self.apply_next(physics, |_, _| Ok(()))?;
        }
        Ok(())
    }

    pub(crate) fn edits(&self) -> &[Edit] {
        &self.edits
    }

    /// Replaces the list of edits by another run's. Call this before any edit is applied.
    pub(crate) fn replace_edits(&mut self, edits: &[Edit]) {
        self.edits = edits.to_vec();
    }

    /// Whether an edit that has not been applied is due by `time`, s.
    pub(crate) fn is_due(&self, time: f64) -> bool {
        self.edits.get(self.done).is_some_and(|edit| edit.at <= time)
    }

    /// The time of the next edit, s; infinite if none is waiting.
    pub(crate) fn next_time(&self) -> f64 {
        self.edits.get(self.done).map_or(f64::INFINITY, |edit| edit.at)
    }

    /// Applies an edit that is not in the list, and inserts it there. Otherwise like [`apply_next`](Self::apply_next).
    pub(crate) fn apply(
        &mut self,
        edit: Edit,
        physics: &mut Physics,
        update_liquid: impl FnOnce(&Physics, Effect) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        if edit.undo && self.undo_stack.is_empty() {
            return Err(Problem::new("there is nothing to undo"));
        }
        self.edits.insert(self.done, edit);
        self.apply_next(physics, update_liquid).inspect_err(|_| drop(self.edits.remove(self.done)))
    }

    /// Applies the next edit, and calls `update_liquid` with its effect. If either fails, the ground and the script are
    /// unchanged, and the caller must discard `physics`.
    pub(crate) fn apply_next(
        &mut self,
        physics: &mut Physics,
        update_liquid: impl FnOnce(&Physics, Effect) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        let edit = &self.edits[self.done];
        match self.parser.read(edit, physics)? {
            ParsedEdit::Stroke(shape, stroke) => {
                if let Some(ground) = shape.voxels() {
                    let replaced = ground.apply(&stroke)?;
                    if let Err(problem) = update_liquid(physics, Effect::Ground(ground, &replaced)) {
                        ground.restore(replaced);
                        return Err(problem);
                    }
                    self.undo_stack.push_back(UndoRecord::Stroke(Arc::clone(&shape), replaced));
                }
            }
            ParsedEdit::Spring(emitter) => {
                physics.emitters.push(*emitter);
                update_liquid(physics, Effect::Emitters)?;
                self.undo_stack.push_back(UndoRecord::Spring(physics.emitters.len() - 1));
            }
            ParsedEdit::Pour(new_particles) => update_liquid(physics, Effect::Pour(&new_particles))?,
            ParsedEdit::Undo => {
                let undo = |record: &mut UndoRecord| record.undo(edit.at, physics, update_liquid);
                self.undo_stack.back_mut().map_or(Ok(()), undo)?;
                self.undo_stack.pop_back();
            }
        }
        self.undo_stack.drain(..self.undo_stack.len().saturating_sub(UNDO_DEPTH));
        self.done += 1;
        Ok(())
    }
}

impl UndoRecord {
    /// Undoes the edit at `time`, s, unless `update_liquid` fails.
    fn undo(
        &mut self,
        time: f64,
        physics: &mut Physics,
        update_liquid: impl FnOnce(&Physics, Effect) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        match self {
            Self::Stroke(shape, replaced) => shape.voxels().map_or(Ok(()), |ground| {
                let undone = ground.restore(std::mem::take(replaced));
                update_liquid(physics, Effect::Ground(ground, &undone))
                    .inspect_err(|_| *replaced = ground.restore(undone))
            }),
            Self::Spring(index) => {
                // The emitter is closed but stays in the list, because the emitters' counts are kept by index.
                if let Some(emitter) = physics.emitters.get_mut(*index) {
                    emitter.discharge = emitter.discharge.during(0.0..time);
                }
                update_liquid(physics, Effect::Emitters)
            }
        }
    }
}

impl Reader<'_> {
    /// Checks the scene's edits without applying any, and returns the warnings about them.
    pub fn check_edits(&self, physics: &Physics, options: Options) -> Result<Vec<Problem>, Diagnostic> {
        let parser = EditParser::new(self.scene, self.document.folder(), self.registry, options);
        let (mut physics, mut undoable, mut warnings) = (physics.clone(), 0, Vec::new());
        let mut has_emitters = !physics.emitters.is_empty();
        for (index, edit) in sorted_by_time(&self.scene.edits) {
            let (path, known) = (["edits", &index.to_string()], substance_count(&physics));
            let parsed = self.locate(&path, parser.read(edit, &mut physics))?;
            let mut warn =
                |message: &str, help: &str| warnings.push(Problem::new(message).help(help).within(&path));
            if self.scene.duration > 0.0 && edit.at > self.scene.duration {
                warn("this edit comes after the end of the run", "make it earlier, or the `duration` longer");
            }
            if let ParsedEdit::Stroke(_, stroke) = &parsed
                && stroke.bounds().intersection(&physics.domain.bounds).is_none()
            {
                warn("this brush lies outside the domain", "move it inside; lengths are in metres");
            }
            match &parsed {
                ParsedEdit::Undo if undoable == 0 => warn(
                    "there is nothing for this edit to undo",
                    &format!("at most {UNDO_DEPTH} can be undone in a row"),
                ),
                ParsedEdit::Undo => undoable -= 1,
                ParsedEdit::Stroke(..) | ParsedEdit::Spring(_) => undoable = UNDO_DEPTH.min(undoable + 1),
                ParsedEdit::Pour(_) => {}
            }
            let spring = if let ParsedEdit::Spring(emitter) = parsed { Some(*emitter) } else { None };
            self.locate(&path, spring.iter().try_for_each(|spring| check_inlet(&physics, spring)))?;
            // The pipeline may not support emitters or the new material, so check that it can still be planned.
            if spring.is_some() && !std::mem::replace(&mut has_emitters, true)
                || substance_count(&physics) > known
            {
                let mut extended = physics.clone();
                extended.emitters.extend(spring);
                if let Err(mut problem) = self.pipeline(&extended)?.plan(extended, options.simd) {
                    problem.path.clear();
                    return self.locate(&path, Err(problem));
                }
            }
        }
        Ok(warnings)
    }
}

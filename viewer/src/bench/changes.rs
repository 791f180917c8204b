//! Changing what is on the bench. A change that fails leaves every run as it was.

use std::path::{Path, PathBuf};

use lahar_core::problem::Problem;
use lahar_formats::write_atomically;
use lahar_scenes::Document;

use super::{Bench, Edit, Lane, Live, MOST_PANES, Order, Source, read};
use crate::Error;

/// What a change did to the clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Continuity {
    Continued,
    Restarted,
    /// Restarted, without what had been dug or poured.
    Wiped,
}

/// A scene for the lane with this index, and its label.
type Change = (usize, String, Document);

impl Bench {
    fn run_at(&self, index: usize) -> Option<&Live> {
        if let Lane::Live(live) = self.lanes.get(index)? { Some(live) } else { None }
    }

    /// Each scene carried on from the run in its lane, if that is sound for all of them.
    fn continued(&self, changes: &[Change]) -> Option<Vec<(usize, Live)>> {
        let carry_on = |(index, label, document): &Change| {
            let old = self.run_at(*index).filter(|old| old.divergence.is_none())?;
            // A mistake in the scene shows again, and is reported, when it is started afresh.
            let new = Live::new(label, document.clone(), (&self.registry, self.options), Some(old));
            Some((*index, new.ok()?))
        };
        // At the start nothing is lost by a restart, and the run is then the one that the scene describes.
        if self.clock > 0.0 || self.has_own_edits() { changes.iter().map(carry_on).collect() } else { None }
    }

    /// Whether anything has been dug or poured that the scenes do not hold.
    fn has_own_edits(&self) -> bool {
        self.runs().any(|run| run.simulation.edits().len() > run.simulation.scene().edits.len())
    }

    /// What starting afresh would come to.
    fn restarting(&self) -> Continuity {
        if self.has_own_edits() { Continuity::Wiped } else { Continuity::Restarted }
    }

    fn started(&self, changes: Vec<Change>) -> Result<Vec<(usize, Live)>, Error> {
        let start = |(index, label, document): Change| {
            Ok((index, Live::new(&label, document, (&self.registry, self.options), None)?))
        };
        changes.into_iter().map(start).collect()
    }

    /// Replaces all the lanes.
    pub(super) fn fill(&mut self, orders: Vec<Order>, may_continue: bool) -> Result<Continuity, Error> {
        let (asked, mut changes, mut lanes) = (orders.len(), Vec::new(), Vec::new());
        for (index, order) in orders.into_iter().take(MOST_PANES).enumerate() {
            match order {
                Order::Scene { label, document } => changes.push((index, label, document)),
                Order::Replay(replay) => lanes.push((index, Lane::Replay(replay))),
            }
        }
        let (runs, continuity) = match may_continue.then(|| self.continued(&changes)).flatten() {
            Some(runs) => (runs, Continuity::Continued),
            None => (self.started(changes)?, self.restarting()),
        };
        lanes.extend(runs.into_iter().map(|(index, run)| (index, Lane::Live(Box::new(run)))));
        lanes.sort_by_key(|(index, _)| *index);
        (self.lanes, self.asked) = (lanes.into_iter().map(|(_, lane)| lane).collect(), asked);
        if continuity != Continuity::Continued {
            self.clock = self.start();
        }
        Ok(continuity)
    }

    fn put(&mut self, runs: Vec<(usize, Live)>) {
        runs.into_iter().for_each(|(index, run)| self.lanes[index] = Lane::Live(Box::new(run)));
    }

    /// Every run's scene as it stands.
    fn scenes(&self) -> Vec<Change> {
        let scene = |index| self.run_at(index).map(|run| (index, run.label.clone(), run.document.clone()));
        (0..self.lanes.len()).filter_map(scene).collect()
    }

    fn restart_with(&mut self, scenes: Vec<Change>) -> Result<Continuity, Error> {
        let continuity = self.restarting();
        self.put(self.started(scenes)?);
        self.clock = self.start();
        Ok(continuity)
    }

    /// Goes back to the start, keeping the changes to the scene but not what was dug or poured.
    pub(crate) fn restart(&mut self) -> Result<Continuity, Error> {
        self.restart_with(self.scenes())
    }

    /// Edits one lane's scene, or all of them. Where it cannot carry on, all restart: there is one clock.
    pub(crate) fn edit(&mut self, lane: Option<usize>, edit: &Edit) -> Result<Continuity, Error> {
        let (mut scenes, mut edited) = (self.scenes(), Vec::new());
        for scene in scenes.iter_mut().filter(|(index, ..)| lane.is_none_or(|lane| lane == *index)) {
            scene.2.set_at(&edit.path, &edit.value)?;
            // A label such as `Tait` may no longer be true.
            if self.lanes.len() > 1 && !scene.1.ends_with(" (edited)") {
                scene.1.push_str(" (edited)");
            }
            edited.push(scene.clone());
        }
        match self.continued(&edited) {
            Some(runs) => {
                self.put(runs);
                Ok(Continuity::Continued)
            }
            None => self.restart_with(scenes),
        }
    }

    /// Reads the sources again if a file has been saved. Call it a few times a second.
    pub(crate) fn reload_if_saved(&mut self) -> Option<Result<Continuity, Error>> {
        let saved = self.watches.iter_mut().fold(false, |saved, watch| watch.has_changed() | saved);
        saved.then(|| {
            let orders;
            (orders, self.doubts) = read(&self.sources, &self.registry, self.options)?;
            self.fill(orders, true)
        })
    }

    /// Shows a bundled scene instead. Of the overrides, only the choice of methods suits another scene.
    pub(crate) fn switch_to(&mut self, name: &str) -> Result<Continuity, Error> {
        let lasts = |assignment: &&String| assignment.starts_with("pipeline");
        let overrides: Vec<_> = self.sources[0].overrides.iter().filter(lasts).cloned().collect();
        *self = Self::open(vec![Source::new(name, &overrides)], &self.registry, self.options)?;
        Ok(Continuity::Restarted)
    }

    /// Writes one lane's scene, with its edits and this camera, to a new file beside the original, where its
    /// relative paths still hold. By default it is the first that is no recording. Gives the file, and the lane's label if there are others.
    pub(crate) fn save(&self, lane: Option<usize>, camera: &str) -> Result<(PathBuf, Option<&str>), Error> {
        let run = lane.map_or(self.runs().next(), |lane| self.run_at(lane));
        let run = run.ok_or_else(|| Problem::new("a recording has no scene to edit and save"))?;
        let mut document = run.simulation.with_edits(&run.document);
        // Or it would end before all that was done in it.
        if run.simulation.edits().last().is_some_and(|edit| edit.at > run.simulation.scene().duration) {
            document.set("duration", &format!("{:?}", run.time()))?;
        }
        document.set("camera", camera)?;
        for block in ["compare", "cases"] {
            if document.value_at(&[block.to_owned()]).is_some() {
                document.set(block, "{}")?;
            }
        }
        let stem = Path::new(document.name()).file_stem().unwrap_or_default().display();
        let mut names = (1..=u16::MAX).map(|number| document.folder().join(format!("{stem}-{number}.ron")));
        let path = names
            .find(|path| path.symlink_metadata().is_err())
            .ok_or_else(|| Problem::new(format!("every name from `{stem}-1.ron` on is taken")))?;
        write_atomically(&path, |out| out.write_all(document.text().as_bytes()))?;
        Ok((path, (self.lanes.len() > 1).then_some(&run.label)))
    }
}

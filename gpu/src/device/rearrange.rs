//! Sorting a particle set, and removing particles from it.

use lahar_core::device::host::{Host, Place};
use lahar_core::fields::{LOCAL_POSITION, POSITION};
use lahar_core::graph::Key;
use lahar_core::particles::Set;

use super::Session;
use crate::columns::row_bytes;
use crate::control::REMOVED;
use crate::plan::ShaderKey;
use crate::shader::SCRATCH_WORDS;

impl Session {
    /// Uploads a set's columns other than those in `except`. Returns the ones that have a row for each particle, and so
    /// must be permuted, in groups that each fit the scratch buffer.
    fn columns_to_permute(&mut self, host: &Host, set: Set, except: &[Place]) -> Option<Vec<Vec<Place>>> {
        let mut groups: Vec<(usize, Vec<Place>)> = Vec::new();
        for column in host.columns(set).into_iter().filter(|column| !except.contains(&column.place())) {
            let (place, words) = (column.place(), row_bytes(column.info()) / 4);
            self.upload_column(host, place, false)?;
            match groups.iter_mut().find(|(used, _)| used + words <= SCRATCH_WORDS) {
                _ if !self.columns.is_full(place) => {}
                Some((used, group)) => {
                    *used += words;
                    group.push(place);
                }
                None => groups.push((words, vec![place])),
            }
        }
        Some(groups.into_iter().map(|(_, group)| group).collect())
    }

    pub(super) fn sort(&mut self, host: &Host, set: Set, stale: &[Place]) -> Option<()> {
        let (table, local) = (
            self.planner.as_ref()?.resources.grid.table(host.count(set)),
            Key::from(LOCAL_POSITION.of(set)).place(),
        );
        self.write_layout(host, set, Some(table))?;
        self.upload_column(host, Key::from(POSITION.of(set)).place(), false)?;
        let has_local = host.column(local)?.rows_on_device() == host.count(set);
        if host.count(set) == 0 || self.sets.get(&set)?.is_sorted && has_local {
            return Some(());
        }
        let groups = self.columns_to_permute(host, set, &[stale, &[local]].concat())?;
        self.run_builtin(host, ShaderKey::FindOrder(set))?;
        groups.into_iter().try_for_each(|group| self.run_builtin(host, ShaderKey::Permute(set, group)))?;
        self.run_builtin(host, ShaderKey::Localise(set))?;
        self.sets.get_mut(&set)?.is_sorted = true;
        Some(())
    }

    /// Removes the marked particles. The host waits to learn how many there are, so that it always knows each set's
    /// count.
    pub(super) fn remove(&mut self, host: &Host, set: Set) -> Option<()> {
        if host.count(set) == 0 {
            return Some(());
        }
        self.synchronise(host)?;
        let removed = f64::from_bits(*self.slots.get(REMOVED)?) as usize;
        if removed == 0 || self.slots[0] != 0 {
            return Some(());
        }
        let groups = self.columns_to_permute(host, set, &[])?;
        self.run_builtin(host, ShaderKey::FindSurvivors(set))?;
        host.shrink(set, host.count(set).saturating_sub(removed));
        groups.into_iter().try_for_each(|group| self.run_builtin(host, ShaderKey::Permute(set, group)))
    }
}

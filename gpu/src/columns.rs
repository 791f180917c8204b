//! Particle columns on the device. Each has its own buffer, in which a particle's components are adjacent.
//!
//! A column whose rows are all equal, and that no shader writes, is stored as a single row. This saves the material
//! constants in a scene of one material, and the velocities of walls at rest. Shaders clamp every index to the buffer's
//! length, so they need no special case.

use lahar_core::device::host::{HostColumn, Place};
use lahar_core::particles::FieldInfo;
use rustc_hash::FxHashSet;

use crate::buffers::Buffers;
use crate::recorder::Recorder;
use crate::resource::Resource;

/// The size of one particle's value, in bytes.
pub(crate) fn row_bytes(info: FieldInfo) -> usize {
    info.components * info.kind.bytes()
}

/// Tracks which columns have a row for each particle on the device, as opposed to a single row.
#[derive(Default)]
pub(crate) struct Columns {
    full: FxHashSet<Place>,
}

/// Whether all rows from `first` on equal row 0.
fn is_uniform(column: HostColumn, first: usize) -> bool {
    let (values, width) = (column.values(), column.info().kind.bytes());
    let is_same =
        |bytes: &[u8]| bytes[first * width..].chunks_exact(width).all(|value| value == &bytes[..width]);
    (0..column.info().components).all(|component| is_same(values.bytes(component)))
}

fn interleaved(column: HostColumn, rows: std::ops::Range<usize>) -> Vec<u8> {
    let (values, width, row) = (column.values(), column.info().kind.bytes(), row_bytes(column.info()));
    let mut bytes = vec![0; rows.len() * row];
    for component in 0..column.info().components {
        let from = values.bytes(component)[rows.start * width..].chunks_exact(width);
        bytes
            .chunks_exact_mut(row)
            .zip(from)
            .for_each(|(to, from)| to[component * width..][..width].copy_from_slice(from));
    }
    bytes
}

impl Columns {
    pub fn is_full(&self, place: Place) -> bool {
        self.full.contains(&place)
    }

    /// Uploads the rows that the device lacks, and returns whether there were any.
    pub fn upload(
        &mut self,
        (recorder, buffers): (&mut Recorder, &mut Buffers),
        column: HostColumn,
        count: usize,
        will_write: bool,
    ) -> Option<bool> {
        let (place, row, mut first) = (column.place(), row_bytes(column.info()), column.rows_on_device());
        let (resource, is_new) = (Resource::Column(place), first < count);
        if !self.is_full(place) && !will_write && is_uniform(column, first) {
            let buffer = buffers.ensure_size(recorder, resource, row)?;
            if first == 0 && count > 0 {
                recorder.write(buffer, 0, &interleaved(column, 0..1));
            }
        } else {
            // No shader has changed a single-row column, so the host still has all its values and can upload them.
            first = if self.full.insert(place) { 0 } else { first };
            let buffer = buffers.ensure_capacity(recorder, resource, count.max(2) * row, first * row)?;
            if first < count {
                recorder.write(buffer, first * row, &interleaved(column, first..count));
            }
        }
        if is_new {
            column.mark_sent(count);
        }
        Some(is_new)
    }
}

/// Downloads columns, to bring the host's copies up to date.
pub(crate) fn receive(recorder: &mut Recorder, buffers: &Buffers, columns: &[HostColumn]) -> Option<()> {
    let columns = Vec::from_iter(columns.iter().filter(|column| column.rows_on_device() > 0));
    let sources = columns.iter().map(|column| {
        Some((
            buffers.get(Resource::Column(column.place()))?,
            column.rows_on_device() * row_bytes(column.info()),
        ))
    });
    let sources = sources.collect::<Option<Vec<_>>>().filter(|sources| !sources.is_empty())?;
    recorder.read(&sources, |index, bytes| {
        let (info, mut values) = (columns[index].info(), columns[index].receive());
        let width = info.kind.bytes();
        for (component, to) in values.bytes_mut().into_iter().take(info.components).enumerate() {
            let from = bytes.chunks_exact(row_bytes(info)).map(|row| &row[component * width..][..width]);
            to.chunks_exact_mut(width).zip(from).for_each(|(to, from)| to.copy_from_slice(from));
        }
    })
}

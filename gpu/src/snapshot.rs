//! A snapshot of the liquid, copied within the device so that it can be drawn from there while the run continues.

use std::ops::Range;

use lahar_core::glam::DVec3;
use lahar_core::particles::{FieldInfo, ScalarKind};

use crate::Gpu;
use crate::columns::row_bytes;
use crate::recorder::Recorder;

/// One field of a particle set, in a GPU buffer.
#[non_exhaustive]
pub struct DeviceField {
    /// Its name and type.
    pub info: FieldInfo,
    /// A storage buffer with a row for each particle. A row's components are adjacent, in the host's number format.
    pub buffer: wgpu::Buffer,
    /// The number of rows. There is only one if all particles have the same value.
    pub rows: usize,
}

/// The particles of one set.
#[non_exhaustive]
pub struct DeviceParticles {
    /// The number of particles. It is not zero.
    pub count: usize,
    /// Their positions relative to the snapshot's origin, m, as three `f32`.
    pub offsets: DeviceField,
    /// Their other fields, without the internal ones, in order of name.
    pub fields: Vec<DeviceField>,
}

/// A run's liquid in buffers on its GPU, for a program that draws on the [same device](Gpu::handles).
#[non_exhaustive]
pub struct DeviceSnapshot {
    /// The adapter that holds it.
    pub gpu: Gpu,
    /// The point from which offsets are measured, m.
    pub origin: DVec3,
    /// The moving particles and the resting ones, where there are any.
    pub sets: Vec<DeviceParticles>,
}

/// The number of consecutive rows in each block of a subsample.
const SAMPLE_BLOCK: usize = 64;

impl DeviceSnapshot {
    /// The number of particles.
    pub fn count(&self) -> usize {
        self.sets.iter().map(|set| set.count).sum()
    }

    /// Downloads about `max_particles` particles, spread through the liquid. The result has the offsets and then each
    /// field, with a column for each component. Returns `None` if the device has failed.
    pub fn read(&self, max_particles: usize) -> Option<Vec<(FieldInfo, Vec<Vec<f32>>)>> {
        let (mut recorder, mut read) = (Recorder::new(self.gpu.clone(), false), Vec::<(_, Vec<_>)>::new());
        let stride = self.count().div_ceil(max_particles.max(1)).max(1);
        for set in &self.sets {
            let length = if stride == 1 { set.count } else { SAMPLE_BLOCK };
            let blocks =
                (0..set.count).step_by(stride * length).map(|first| first..set.count.min(first + length));
            let (blocks, fields) =
                (Vec::from_iter(blocks), Vec::from_iter([&set.offsets].into_iter().chain(&set.fields)));
            let gathered = fields
                .iter()
                .map(|field| field.gather(&mut recorder, &blocks))
                .collect::<Option<Vec<_>>>()?;
            let rows: usize = blocks.iter().map(Range::len).sum();
            read.extend(
                fields
                    .iter()
                    .skip(read.len())
                    .map(|field| (field.info, vec![Vec::new(); field.info.components])),
            );
            recorder.read(
                &Vec::from_iter(gathered.iter().map(|(buffer, bytes)| (buffer, *bytes))),
                |index, bytes| {
                    let (info, columns) = &mut read[index];
                    for row in bytes.chunks_exact(row_bytes(*info)).cycle().take(rows) {
                        let numbers =
                            row.chunks_exact(info.kind.bytes()).map(|bytes| number(info.kind, bytes));
                        columns.iter_mut().zip(numbers).for_each(|(column, number)| column.push(number));
                    }
                },
            )?;
        }
        Some(read)
    }
}

impl DeviceField {
    /// Copies these blocks of rows into one contiguous buffer, and returns it with the number of bytes used.
    fn gather(&self, recorder: &mut Recorder, blocks: &[Range<usize>]) -> Option<(wgpu::Buffer, usize)> {
        let row = row_bytes(self.info);
        if self.rows == 1 || blocks.len() == 1 {
            return Some((self.buffer.clone(), row * self.rows.min(blocks[0].end)));
        }
        let (gathered, mut filled) = (recorder.buffer(row * SAMPLE_BLOCK * blocks.len())?, 0);
        for rows in blocks {
            recorder.copy_part((&self.buffer, row * rows.start), (&gathered, filled), row * rows.len());
            filled += row * rows.len();
        }
        Some((gathered, filled))
    }
}

fn number(kind: ScalarKind, bytes: &[u8]) -> f32 {
    match kind {
        ScalarKind::F32 => bytemuck::pod_read_unaligned(bytes),
        ScalarKind::F64 => bytemuck::pod_read_unaligned::<f64>(bytes) as f32,
        ScalarKind::U32 => bytemuck::pod_read_unaligned::<u32>(bytes) as f32,
        ScalarKind::U64 => bytemuck::pod_read_unaligned::<u64>(bytes) as f32,
    }
}

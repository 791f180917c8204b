//! The liquid at one instant, copied within the device so that it can be drawn from there while the run goes on.

use std::ops::Range;

use lahar_core::engine::Engine;
use lahar_core::glam::DVec3;
use lahar_core::particles::{FieldInfo, ScalarKind};

use crate::Gpu;
use crate::columns::row_bytes;
use crate::device::Session;
use crate::recorder::Recorder;

/// One field of some particles.
#[non_exhaustive]
pub struct DeviceField {
    /// Its name and type.
    pub info: FieldInfo,
    /// A storage buffer with a row for each particle, whose components lie side by side in the host's own format.
    pub buffer: wgpu::Buffer,
    /// The rows in it. There is only one if all particles have the same value.
    pub rows: usize,
}

/// The particles of one set.
#[non_exhaustive]
pub struct DeviceParticles {
    /// How many there are. It is not zero.
    pub count: usize,
    /// Their positions from the portrait's origin, m, as three `f32`.
    pub offsets: DeviceField,
    /// Their other fields, without the internal ones, in order of name.
    pub fields: Vec<DeviceField>,
}

/// A run's liquid in buffers on its GPU, for a program that draws on the [same device](Gpu::handles).
#[non_exhaustive]
pub struct Portrait {
    /// The adapter that holds it.
    pub gpu: Gpu,
    /// The point from which offsets are measured, m.
    pub origin: DVec3,
    /// The moving particles and the resting ones, where there are any.
    pub sets: Vec<DeviceParticles>,
}

/// The rows in each of the stretches that make up a sample.
const STRETCH: usize = 64;

impl Portrait {
    /// Nothing if the engine is not on a GPU, or that has failed.
    pub fn of(engine: &Engine) -> Option<Self> {
        engine.with_device(|session: &mut Session, host| session.portrait(host))?
    }

    /// The number of particles.
    pub fn count(&self) -> usize {
        self.sets.iter().map(|set| set.count).sum()
    }

    /// Copies about `most` particles, spread through the liquid, to the host: the offsets and then each field, with a
    /// column for each component. Nothing if the device has failed.
    pub fn read(&self, most: usize) -> Option<Vec<(FieldInfo, Vec<Vec<f32>>)>> {
        let (mut recorder, mut read) = (Recorder::new(self.gpu.clone(), false), Vec::<(_, Vec<_>)>::new());
        let stride = self.count().div_ceil(most.max(1)).max(1);
        for set in &self.sets {
            let length = if stride == 1 { set.count } else { STRETCH };
            let stretches =
                (0..set.count).step_by(stride * length).map(|first| first..set.count.min(first + length));
            let (stretches, fields) =
                (Vec::from_iter(stretches), Vec::from_iter([&set.offsets].into_iter().chain(&set.fields)));
            let gathered = fields
                .iter()
                .map(|field| field.gather(&mut recorder, &stretches))
                .collect::<Option<Vec<_>>>()?;
            let rows: usize = stretches.iter().map(Range::len).sum();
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
    /// A buffer with these rows one after another, and its bytes.
    fn gather(&self, recorder: &mut Recorder, stretches: &[Range<usize>]) -> Option<(wgpu::Buffer, usize)> {
        let row = row_bytes(self.info);
        if self.rows == 1 || stretches.len() == 1 {
            return Some((self.buffer.clone(), row * self.rows.min(stretches[0].end)));
        }
        let (gathered, mut filled) = (recorder.buffer(row * STRETCH * stretches.len())?, 0);
        for rows in stretches {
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

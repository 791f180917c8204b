//! Recording and submitting commands to a device, and counting the traffic to and from it.

use std::sync::{Arc, mpsc};

use lahar_core::device::Traffic;
use lahar_core::graph::Timing;
use wgpu::{Buffer, BufferUsages};

use crate::Gpu;

/// The amount of recorded work that triggers a submission, measured in threads of a cheap shader. A slow integrated GPU
/// does this much in about 0.1 s, and a desktop's watchdog allows 2 s.
const MAX_WORK: u64 = 1 << 25;
/// The number of dispatches that triggers a submission, so that the device starts while the host is still recording.
const MAX_DISPATCHES: u32 = 256;
/// The number of timestamps that are collected before they are read.
const TIMESTAMPS: u32 = 4096;
/// The maximum number of workgroups along one axis that every adapter allows.
const MAX_GROUPS: u32 = 65_535;

/// One launch of a shader.
pub(crate) struct Launch<'a> {
    pub name: &'a Arc<str>,
    pub pipeline: &'a wgpu::ComputePipeline,
    pub bindings: &'a wgpu::BindGroup,
    pub groups: u32,
    /// The estimated cost, in the units of [`MAX_WORK`].
    pub work: u64,
}

/// Measures the time in each shader, from a pair of timestamps around each dispatch.
struct ShaderTimer {
    queries: wgpu::QuerySet,
    waiting: Vec<Arc<str>>,
    totals: Vec<Timing>,
}

pub(crate) struct Recorder {
    pub gpu: Gpu,
    // Declared before the encoder, because the pass must be dropped first.
    pass: Option<wgpu::ComputePass<'static>>,
    encoder: Option<wgpu::CommandEncoder>,
    /// The work and the dispatches since the last submission.
    pending: (u64, u32),
    /// A staging buffer that is reused for reading small results. Large results get a temporary one.
    staging: Option<Buffer>,
    timer: Option<ShaderTimer>,
    pub traffic: Traffic,
    failure: Option<String>,
}

impl Recorder {
    pub fn new(gpu: Gpu, is_timed: bool) -> Self {
        let timer =
            (is_timed && gpu.device().features().contains(wgpu::Features::TIMESTAMP_QUERY)).then(|| {
                let descriptor = wgpu::QuerySetDescriptor {
                    label: None,
                    ty: wgpu::QueryType::Timestamp,
                    count: TIMESTAMPS,
                };
                ShaderTimer {
                    queries: gpu.device().create_query_set(&descriptor),
                    waiting: Vec::new(),
                    totals: Vec::new(),
                }
            });
        let (pass, encoder, pending, staging, traffic, failure) = Default::default();
        Self { gpu, pass, encoder, pending, staging, timer, traffic, failure }
    }

    pub fn failure(&self) -> Option<&String> {
        self.gpu.failure().or(self.failure.as_ref())
    }

    /// Returns the value, or else records the error, which ends the run, and returns `None`.
    pub fn or_fail<T>(&mut self, outcome: Result<T, String>) -> Option<T> {
        outcome.map_err(|cause| self.failure.get_or_insert(cause)).ok()
    }

    fn allocate(&mut self, size: u64, usage: BufferUsages) -> Option<Buffer> {
        let descriptor = wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false };
        self.or_fail(self.gpu.catch_errors(|device| device.create_buffer(&descriptor)))
    }

    /// Creates a buffer of zeros that shaders can bind.
    pub fn buffer(&mut self, bytes: usize) -> Option<Buffer> {
        let (size, max_size) = (bytes as u64, self.gpu.max_binding_bytes());
        if size > max_size {
            let cause = format!(
                "it needs a buffer of {} MiB, and allows {} MiB",
                size.div_ceil(1 << 20),
                max_size >> 20
            );
            return self.or_fail(Err(cause));
        }
        self.allocate(
            size,
            BufferUsages::STORAGE | BufferUsages::UNIFORM | BufferUsages::COPY_SRC | BufferUsages::COPY_DST,
        )
    }

    fn encoder(&mut self) -> &mut wgpu::CommandEncoder {
        self.pass = None;
        self.encoder.get_or_insert_with(|| self.gpu.device().create_command_encoder(&Default::default()))
    }

    pub fn submit(&mut self) {
        (self.pass, self.pending) = (None, (0, 0));
        if let Some(encoder) = self.encoder.take().filter(|_| self.failure().is_none()) {
            self.gpu.submit(encoder.finish());
        }
    }

    pub fn dispatch(&mut self, Launch { name, pipeline, bindings, groups, work }: Launch) {
        if self.pending.0 + work > MAX_WORK || self.pending.1 >= MAX_DISPATCHES {
            self.submit();
        }
        if self.timer.as_ref().is_some_and(|timer| 2 * timer.waiting.len() >= TIMESTAMPS as usize) {
            self.read_timer();
        }
        let timed = self.timer.as_mut().map(|timer| {
            timer.waiting.push(Arc::clone(name));
            (timer.queries.clone(), 2 * timer.waiting.len() as u32)
        });
        let mut pass = self.pass.take().filter(|_| timed.is_none()).unwrap_or_else(|| {
            let timestamp_writes = timed.as_ref().map(|(query_set, end)| wgpu::ComputePassTimestampWrites {
                query_set,
                beginning_of_pass_write_index: Some(end - 2),
                end_of_pass_write_index: Some(end - 1),
            });
            self.encoder()
                .begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes })
                .forget_lifetime()
        });
        let rows = groups.div_ceil(MAX_GROUPS);
        pass.set_pipeline(pipeline);
        pass.set_bind_group(0, bindings, &[]);
        pass.dispatch_workgroups(groups.div_ceil(rows), rows, 1);
        (self.pass, self.pending) = (Some(pass), (self.pending.0 + work, self.pending.1 + 1));
        self.traffic.dispatches += 1;
    }

    /// Writes to a buffer. The write takes effect after all commands recorded so far.
    pub fn write(&mut self, buffer: &Buffer, offset: usize, bytes: &[u8]) {
        self.submit();
        if self.failure().is_none() && !bytes.is_empty() {
            self.gpu.queue().write_buffer(buffer, offset as u64, bytes);
            self.traffic.bytes += bytes.len() as u64;
        }
    }

    /// Copies the first `bytes` bytes of one buffer to another, on the device.
    pub fn copy(&mut self, from: &Buffer, to: &Buffer, bytes: usize) {
        self.copy_part((from, 0), (to, 0), bytes);
    }

    /// Like [`copy`](Self::copy), with a byte offset into each buffer.
    pub fn copy_part(&mut self, from: (&Buffer, usize), to: (&Buffer, usize), bytes: usize) {
        self.encoder().copy_buffer_to_buffer(from.0, from.1 as u64, to.0, to.1 as u64, bytes as u64);
    }

    /// Waits for the device, and downloads the given number of bytes from the start of each buffer. `receive` is called
    /// with each buffer's index and its bytes.
    pub fn read(
        &mut self,
        buffers: &[(&Buffer, usize)],
        mut receive: impl FnMut(usize, &[u8]),
    ) -> Option<()> {
        const STAGING_BYTES: u64 = 1 << 16;
        let mut staging_buffers = Vec::new();
        for &(buffer, bytes) in buffers {
            let kept = self.staging.take_if(|_| bytes as u64 <= STAGING_BYTES);
            let staging = kept.or_else(|| {
                self.allocate(
                    STAGING_BYTES.max(bytes as u64),
                    BufferUsages::MAP_READ | BufferUsages::COPY_DST,
                )
            })?;
            self.copy(buffer, &staging, bytes);
            staging_buffers.push((staging, bytes as u64));
        }
        self.submit();
        self.failure().is_none().then_some(())?;
        let (sender, outcomes) = mpsc::channel();
        for ((staging, bytes), sender) in staging_buffers.iter().zip(std::iter::repeat(sender)) {
            staging.map_async(wgpu::MapMode::Read, ..*bytes, move |outcome| drop(sender.send(outcome)));
        }
        let waited =
            self.gpu.device().poll(wgpu::PollType::wait_indefinitely()).map_err(|error| error.to_string());
        self.or_fail(waited)?;
        let mapped = outcomes.iter().take(staging_buffers.len()).filter(Result::is_ok).count()
            == staging_buffers.len();
        let lost = || self.gpu.failure().cloned().unwrap_or_else(|| "it was lost".to_owned());
        self.or_fail(if mapped && self.failure().is_none() { Ok(()) } else { Err(lost()) })?;
        self.traffic.waits += 1;
        for (index, (staging, bytes)) in staging_buffers.into_iter().enumerate() {
            receive(
                index,
                &self.or_fail(staging.get_mapped_range(..bytes).map_err(|error| error.to_string()))?,
            );
            staging.unmap();
            self.traffic.bytes += bytes;
            self.staging = self.staging.take().or((staging.size() == STAGING_BYTES).then_some(staging));
        }
        Some(())
    }

    /// Adds the times of the pending dispatches to the totals. Reading them is not counted as traffic.
    fn read_timer(&mut self) -> Option<()> {
        let timer = self.timer.as_mut().filter(|timer| !timer.waiting.is_empty())?;
        let (names, queries, traffic) =
            (std::mem::take(&mut timer.waiting), timer.queries.clone(), self.traffic);
        let resolved =
            self.allocate(16 * names.len() as u64, BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC)?;
        self.encoder().resolve_query_set(&queries, 0..2 * names.len() as u32, &resolved, 0);
        let mut ticks: Vec<[u64; 2]> = Vec::new();
        self.read(&[(&resolved, 16 * names.len())], |_, bytes| ticks = bytemuck::pod_collect_to_vec(bytes))?;
        self.traffic = traffic;
        let (tick, totals) =
            (1e-9 * f64::from(self.gpu.queue().get_timestamp_period()), &mut self.timer.as_mut()?.totals);
        for (name, [start, end]) in names.iter().zip(ticks) {
            let index = totals.iter().position(|total| *total.stage == **name).unwrap_or_else(|| {
                totals.push(Timing::new(name.to_string(), 0.0));
                totals.len() - 1
            });
            totals[index].seconds += tick * end.saturating_sub(start) as f64;
        }
        Some(())
    }

    pub fn timings(&mut self, reset: bool) -> Vec<Timing> {
        self.read_timer();
        let totals = |timer: &mut ShaderTimer| {
            if reset { std::mem::take(&mut timer.totals) } else { timer.totals.clone() }
        };
        self.timer.as_mut().map(totals).unwrap_or_default()
    }
}

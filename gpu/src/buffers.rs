//! The GPU buffers of one run, keyed by what they hold.

use rustc_hash::FxHashMap;
use wgpu::Buffer;

use crate::recorder::Recorder;
use crate::resource::{Resource, UNIFORM_BYTES};

#[derive(Default)]
pub(crate) struct Buffers(FxHashMap<Resource, Buffer>);

impl Buffers {
    pub fn get(&self, resource: Resource) -> Option<&Buffer> {
        self.0.get(&resource)
    }

    /// The total size of the buffers, in bytes.
    pub fn memory(&self) -> u64 {
        self.0.values().map(Buffer::size).sum()
    }

    /// Returns a buffer of exactly this size, so that a shader can rely on its length. A buffer of any other size is
    /// replaced by one filled with zeros.
    pub fn ensure_size(
        &mut self,
        recorder: &mut Recorder,
        resource: Resource,
        bytes: usize,
    ) -> Option<&Buffer> {
        if self.get(resource).is_none_or(|buffer| buffer.size() != bytes as u64) {
            self.0.insert(resource, recorder.buffer(bytes)?);
        }
        self.get(resource)
    }

    /// Returns a buffer of at least `bytes` bytes. If it has to grow, its first `kept` bytes are preserved, and it
    /// grows by at least a quarter so that it need not grow again soon.
    pub fn ensure_capacity(
        &mut self,
        recorder: &mut Recorder,
        resource: Resource,
        bytes: usize,
        kept: usize,
    ) -> Option<&Buffer> {
        let old = self.get(resource).map_or(0, |buffer| buffer.size() as usize);
        if old < bytes.max(1) {
            let grown = (old + old / 4).min(recorder.gpu.max_binding_bytes() as usize) / 16 * 16;
            let min_bytes = if recorder.gpu.info().software { UNIFORM_BYTES } else { 32 };
            let new = recorder.buffer(bytes.next_multiple_of(16).max(grown).max(min_bytes))?;
            if let Some(old) = self.0.insert(resource, new.clone()).filter(|_| kept > 0) {
                recorder.copy(&old, &new, kept);
            }
        }
        self.get(resource)
    }
}

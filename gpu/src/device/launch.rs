//! Launching a shader: uploading its inputs, compiling it, binding its buffers and dispatching it.

use lahar_core::device::host::{Host, Place};
use lahar_core::fields::POSITION;
use lahar_core::glam::UVec3;
use lahar_core::graph::Key;
use lahar_core::particles::Set;

use super::Session;
use crate::control::Newer;
use crate::recorder::Launch;
use crate::resource::{Resource, UNIFORM_BYTES};
use crate::shader::views::View;
use crate::shader::{Binding, GROUP_SIZE, MAX_SETS, SCRATCH_WORDS, Shader, Threads};

/// A shader that has been compiled.
pub(super) struct Kernel {
    pipeline: wgpu::ComputePipeline,
    layout: wgpu::BindGroupLayout,
    views: Vec<View>,
    /// The buffers that it last ran with, and their bind group.
    bound: Option<(Vec<wgpu::Buffer>, wgpu::BindGroup)>,
}

impl Session {
    /// Uploads a set's particle count, and the dimensions of its cell table if `table` is given.
    pub(super) fn write_layout(&mut self, host: &Host, set: Set, table: Option<UVec3>) -> Option<()> {
        let (number, state) =
            (self.planner.as_mut()?.resources.number_of(set), self.sets.entry(set).or_default());
        let [x, y, z] = table.map_or([state.layout[1], state.layout[2], state.layout[3]], UVec3::into);
        let (layout, buffer) = (
            [host.count(set) as u32, x, y, z],
            self.buffers.ensure_size(&mut self.recorder, Resource::Layout, 16 * MAX_SETS)?,
        );
        if layout != state.layout {
            (state.layout, state.is_sorted) = (layout, false);
            self.recorder.write(buffer, 16 * number, bytemuck::cast_slice(&layout));
        }
        Some(())
    }

    /// Uploads the rows of a column that the device lacks.
    pub(super) fn upload_column(&mut self, host: &Host, place: Place, will_write: bool) -> Option<()> {
        let (column, set) = (host.column(place)?, place.set?);
        let is_new = self.columns.upload(
            (&mut self.recorder, &mut self.buffers),
            column,
            host.count(set),
            will_write,
        )?;
        if (is_new || will_write) && place == Key::from(POSITION.of(set)).place() {
            self.sets.entry(set).or_default().is_sorted = false;
        }
        Some(())
    }

    fn upload_table(&mut self, resource: Resource, table: &[f32]) -> Option<()> {
        let entries = if table.is_empty() { &[0.0] } else { table };
        let numbers = [&[f32::from_bits(entries.len() as u32)], entries].concat();
        let buffer = self.buffers.ensure_capacity(&mut self.recorder, resource, 4 * numbers.len(), 0)?;
        self.recorder.write(buffer, 0, bytemuck::cast_slice(&numbers));
        Some(())
    }

    fn upload_shared(&mut self, host: &Host, place: Place, will_write: bool) -> Option<()> {
        let state = self.planner.as_mut()?.resources.control.shared.get_mut(&place)?;
        let (numbers, first, previous) = (state.numbers, state.first, state.newer);
        state.newer = if will_write || previous == Newer::Device { Newer::Device } else { Newer::Neither };
        if previous == Newer::Host {
            self.write_slots(
                first,
                &Vec::from_iter((0..numbers.count).map(|index| host.number(numbers, index).to_bits())),
            )?;
        }
        Some(())
    }

    fn cells(&self, set: Set) -> usize {
        self.sets.get(&set).map_or(0, |state| state.layout[1..].iter().product::<u32>() as usize)
    }

    /// Uploads or allocates a binding's buffer, for a shader that runs over `particles` particles and writes `partials`
    /// partial results.
    fn prepare_binding(
        &mut self,
        host: &Host,
        &Binding { resource, writes, .. }: &Binding,
        particles: usize,
        partials: usize,
    ) -> Option<()> {
        let bytes = match resource {
            Resource::Column(place) => return self.upload_column(host, place, writes),
            Resource::Table(place) if self.tables.insert(place) => {
                return self.upload_table(resource, &host.table(place)?);
            }
            Resource::Constants(number) if self.buffers.get(resource).is_none() => {
                let table = self.planner.as_ref()?.resources.constants[number].clone();
                return self.upload_table(resource, &table);
            }
            Resource::Cells(set) => 4 * (self.cells(set) + 1),
            Resource::Scratch => 4 * SCRATCH_WORDS * particles,
            Resource::Order => 4 * particles,
            Resource::Partials => 8 * partials,
            _ => return Some(()),
        };
        self.buffers.ensure_capacity(&mut self.recorder, resource, bytes, 0).map(drop)
    }

    /// Chooses how each of a shader's buffers is declared.
    fn views(&self, shader: &Shader) -> Vec<View> {
        let gpu = &self.recorder.gpu;
        let mut free_uniforms = gpu.max_uniform_buffers() - 1;
        let view = |binding: &Binding| match (
            binding.resource,
            self.buffers.get(binding.resource).map(wgpu::Buffer::size),
        ) {
            _ if !gpu.info().software || !binding.is_plain_input() => View::Storage,
            (Resource::Column(place), _) if !self.columns.is_full(place) => View::OneRow,
            (_, Some(size)) if size == UNIFORM_BYTES as u64 && free_uniforms > 0 => {
                free_uniforms -= 1;
                View::Uniform
            }
            _ => View::Storage,
        };
        shader.bindings.iter().map(view).collect()
    }

    pub(super) fn launch(&mut self, host: &Host, index: usize) -> Option<()> {
        self.recorder.failure().is_none().then_some(())?;
        let shader = self.planner.as_ref()?.shaders[index].clone();
        shader.sets.iter().try_for_each(|&set| self.write_layout(host, set, None))?;
        let (particles, threads) = match shader.threads {
            Threads::Group => (0, 1),
            Threads::Particles(set) => (host.count(set), host.count(set)),
            Threads::Flags(set, each) => (host.count(set), (host.count(set) + 1).div_ceil(each)),
            Threads::Cells(set, each) => (0, (self.cells(set) + 1).div_ceil(each)),
        };
        if threads == 0 {
            return Some(());
        }
        let groups = threads.div_ceil(GROUP_SIZE);
        shader.shared.iter().try_for_each(|&(place, writes)| self.upload_shared(host, place, writes))?;
        shader.bindings.iter().try_for_each(|binding| {
            self.prepare_binding(host, binding, particles, groups * shader.partials)
        })?;
        // Update the bricks after the columns, because new particles widen the liquid's territory.
        if shader.bindings.iter().any(|binding| binding.resource == Resource::Bricks) {
            self.planner.as_mut()?.resources.bricks.update(host, &mut self.recorder, &mut self.buffers)?;
        }

        let views = self.views(&shader);
        if self.kernels.get(&index).is_none_or(|kernel| kernel.views != views) {
            let (pipeline, layout) = self.recorder.or_fail(self.recorder.gpu.pipeline(&shader, &views))?;
            self.kernels.insert(index, Kernel { pipeline, layout, views, bound: None });
        }
        let Kernel { pipeline, layout, bound, .. } = self.kernels.get_mut(&index)?;
        let buffers = shader.bindings.iter().filter_map(|binding| self.buffers.get(binding.resource));
        bound.take_if(|(old, _)| !old.iter().eq(buffers.clone()));
        let (_, bindings) = bound.get_or_insert_with(|| {
            let entry = |(binding, buffer)| wgpu::BindGroupEntry {
                binding,
                resource: wgpu::Buffer::as_entire_binding(buffer),
            };
            let entries = &Vec::from_iter((0..).zip(buffers.clone()).map(entry));
            let group = self.recorder.gpu.device().create_bind_group(&wgpu::BindGroupDescriptor {
                label: None,
                layout,
                entries,
            });
            (buffers.cloned().collect(), group)
        });
        self.recorder.dispatch(Launch {
            name: &shader.name,
            pipeline,
            bindings,
            groups: groups as u32,
            work: threads as u64 * shader.cost,
        });
        self.has_pending_work = true;
        for &Binding { resource, writes, .. } in &shader.bindings {
            if let (Resource::Column(place), true) = (resource, writes) {
                host.column(place)?.mark_written();
            }
        }
        Some(())
    }
}

//! Compiling shaders into compute pipelines, which are cached for each adapter.

use std::sync::PoisonError;

use crate::Gpu;
use crate::resource::Resource;
use crate::shader::views::View;
use crate::shader::{Binding, Shader};

/// The maximum number of compiled pipelines that are cached for later runs. The runs of a comparison share most of
/// theirs.
const MAX_PIPELINES: usize = 2000;

impl Gpu {
    /// Compiles a shader, or takes it from the cache.
    pub(crate) fn pipeline(
        &self,
        shader: &Shader,
        views: &[View],
    ) -> Result<(wgpu::ComputePipeline, wgpu::BindGroupLayout), String> {
        let cache = || self.pipelines().lock().unwrap_or_else(PoisonError::into_inner);
        let text = shader.text(views);
        if let Some(pipeline) = cache().get(&text) {
            return Ok(pipeline.clone());
        }
        let compiled = self
            .catch_errors(|device| compile(device, shader, views, &text))
            .map_err(|cause| format!("in `{}`: {cause}", shader.name))?;
        let mut cache = cache();
        if cache.len() >= MAX_PIPELINES {
            cache.clear();
        }
        cache.insert(text, compiled.clone());
        Ok(compiled)
    }
}

fn compile(
    device: &wgpu::Device,
    shader: &Shader,
    views: &[View],
    text: &str,
) -> (wgpu::ComputePipeline, wgpu::BindGroupLayout) {
    let entry = |(binding, (&Binding { resource, writes, .. }, &view)): (u32, (&Binding, &View))| {
        let storage = wgpu::BufferBindingType::Storage { read_only: !writes };
        let ty = if resource == Resource::Layout || view == View::Uniform {
            wgpu::BufferBindingType::Uniform
        } else {
            storage
        };
        let ty = wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None };
        wgpu::BindGroupLayoutEntry { binding, visibility: wgpu::ShaderStages::COMPUTE, ty, count: None }
    };
    let entries = &Vec::from_iter((0..).zip(shader.bindings.iter().zip(views)).map(entry));
    let bindings = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries });
    let layout =
        wgpu::PipelineLayoutDescriptor { bind_group_layouts: &[Some(&bindings)], ..Default::default() };
    let source = wgpu::ShaderSource::Wgsl(text.into());
    let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: None,
        layout: Some(&device.create_pipeline_layout(&layout)),
        module: &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source }),
        entry_point: None,
        // Every shader writes its workgroup's memory before it reads it.
        compilation_options: wgpu::PipelineCompilationOptions {
            zero_initialize_workgroup_memory: false,
            ..Default::default()
        },
        cache: None,
    });
    (pipeline, bindings)
}

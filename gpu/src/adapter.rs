//! Finding and opening adapters.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use lahar_core::device::DeviceInfo;
use lahar_core::engine::Engine;
use lahar_core::problem::Problem;
use rustc_hash::FxHashMap;

use crate::device::Session;
use crate::shader::views::{SMALL, View};
use crate::shader::{Binding, Resource, Shader};

/// The most pipelines that are kept for later runs. A comparison's runs share most of theirs.
const MOST_PIPELINES: usize = 2000;

/// An adapter that has been opened. Clones share it, and so do all runs that open the same one.
#[derive(Clone)]
pub struct Gpu(Arc<Opened>);

struct Opened {
    index: usize,
    info: DeviceInfo,
    adapter: wgpu::Adapter,
    device: wgpu::Device,
    queue: wgpu::Queue,
    /// Why it can no longer be used.
    loss: Arc<OnceLock<String>>,
    error: Arc<OnceLock<String>>,
    /// Held while commands are submitted.
    submitting: Mutex<()>,
    /// By the text of their shaders.
    pipelines: Mutex<FxHashMap<String, (wgpu::ComputePipeline, wgpu::BindGroupLayout)>>,
}

/// Drivers are slow to open, and some fail when two threads do so at once.
static OPENED: Mutex<Vec<Gpu>> = Mutex::new(Vec::new());

fn instance() -> &'static wgpu::Instance {
    static INSTANCE: OnceLock<wgpu::Instance> = OnceLock::new();
    INSTANCE.get_or_init(|| {
        let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
        (descriptor.backends, descriptor.flags) = (wgpu::Backends::PRIMARY, wgpu::InstanceFlags::empty());
        wgpu::Instance::new(descriptor.with_env())
    })
}

/// The adapters that can compute, the best first.
fn ranked() -> Vec<wgpu::Adapter> {
    let mut all = pollster::block_on(instance().enumerate_adapters(wgpu::Backends::PRIMARY));
    all.retain(|adapter| {
        adapter.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS)
    });
    all.sort_by_key(|adapter| match adapter.get_info().device_type {
        wgpu::DeviceType::DiscreteGpu => 0,
        wgpu::DeviceType::IntegratedGpu => 1,
        wgpu::DeviceType::VirtualGpu | wgpu::DeviceType::Other => 2,
        wgpu::DeviceType::Cpu => 3,
    });
    all
}

fn describe(adapter: &wgpu::Adapter) -> DeviceInfo {
    let info = adapter.get_info();
    DeviceInfo::new(info.name, info.backend.to_str().to_owned(), info.device_type == wgpu::DeviceType::Cpu)
}

/// This machine's adapters, the best first. Their places in this list are their indices.
pub fn adapters() -> Vec<DeviceInfo> {
    let _one_at_a_time = OPENED.lock();
    ranked().iter().map(describe).collect()
}

fn missing(index: usize, count: usize) -> Problem {
    if count > 0 {
        let problem = Problem::new(format!(
            "there is no adapter {index}: this machine's are numbered from 0 to {}",
            count - 1
        ));
        return problem.help("`lahar devices` lists them");
    }
    Problem::new("there is no GPU adapter to run on").help(
        "use `--device cpu`, or install your graphics card's Vulkan driver, or one that runs in software: \
         `sudo apt install mesa-vulkan-drivers` on Debian and Ubuntu",
    )
}

impl Gpu {
    /// Opens the adapter with this [index](adapters), with all the limits that it has. The best is 0.
    ///
    /// # Errors
    ///
    /// If there is no such adapter, or its driver refuses.
    pub fn open(index: usize) -> Result<Self, Problem> {
        let mut opened = OPENED.lock().unwrap_or_else(PoisonError::into_inner);
        opened.retain(|gpu| gpu.failure().is_none());
        if let Some(gpu) = opened.iter().find(|gpu| gpu.0.index == index) {
            return Ok(gpu.clone());
        }
        let all = ranked();
        let adapter = all.get(index).ok_or_else(|| missing(index, all.len()))?.clone();
        let descriptor = wgpu::DeviceDescriptor {
            label: Some("Lahar"),
            required_features: adapter.features() & wgpu::Features::TIMESTAMP_QUERY,
            required_limits: adapter.limits(),
            ..Default::default()
        };
        let info = describe(&adapter);
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor)).map_err(|error| {
            Problem::new(format!("cannot open {}: {error}", info.name))
                .help("try another adapter, or `--device cpu`")
        })?;
        let (loss, error) = (Arc::new(OnceLock::new()), Arc::new(OnceLock::new()));
        let (on_loss, on_error) = (Arc::clone(&loss), Arc::clone(&error));
        device.set_device_lost_callback(move |_, cause| {
            drop(on_loss.set(if cause.is_empty() {
                "it was lost".to_owned()
            } else {
                format!("it was lost ({cause})")
            }))
        });
        device.on_uncaptured_error(Arc::new(move |error| drop(on_error.set(cause_of(&error)))));
        let gpu = Self(Arc::new(Opened {
            index,
            info,
            adapter,
            device,
            queue,
            loss,
            error,
            submitting: Mutex::default(),
            pipelines: Mutex::default(),
        }));
        opened.push(gpu.clone());
        Ok(gpu)
    }

    /// What it is.
    pub fn info(&self) -> &DeviceInfo {
        &self.0.info
    }

    /// Moves an engine that has no particles yet to this adapter, for a run with up to `particles` of liquid. If
    /// `is_timed`, the time in each kernel is measured where the adapter can, which slows the run a little.
    ///
    /// # Errors
    ///
    /// If the pipeline or that many particles are beyond the adapter's limits.
    pub fn attach(&self, engine: &mut Engine, particles: usize, is_timed: bool) -> Result<(), Problem> {
        engine.attach(Box::new(Session::new(self.clone(), is_timed)), particles)
    }

    /// wgpu's own handles, for a program that draws on the same device.
    pub fn handles(&self) -> (&wgpu::Instance, &wgpu::Adapter, &wgpu::Device, &wgpu::Queue) {
        (instance(), &self.0.adapter, &self.0.device, &self.0.queue)
    }

    /// Does something while no run submits work. wgpu needs that when a window on the same device changes its size.
    pub fn while_quiet<T>(&self, act: impl FnOnce() -> T) -> T {
        let _held = self.0.submitting.lock();
        act()
    }

    pub(crate) fn submit(&self, commands: wgpu::CommandBuffer) {
        self.while_quiet(|| self.queue().submit([commands]));
    }

    pub(crate) fn device(&self) -> &wgpu::Device {
        &self.0.device
    }

    pub(crate) fn queue(&self) -> &wgpu::Queue {
        &self.0.queue
    }

    pub(crate) fn failure(&self) -> Option<&String> {
        if self.0.error.get().is_some() {
            // An error may be only the first sign of a loss, which wgpu reports when it is next polled.
            let _ = self.device().poll(wgpu::PollType::Poll);
        }
        self.0.loss.get().or(self.0.error.get())
    }

    /// The bytes in the largest buffer that a shader can use.
    pub(crate) fn largest_binding(&self) -> u64 {
        let limits = self.device().limits();
        limits.max_storage_buffer_binding_size.min(limits.max_buffer_size)
    }

    /// How many [small](crate::shader::views::SMALL) uniform buffers a shader can have. The sets' layout is always one.
    pub(crate) fn most_uniforms(&self) -> u32 {
        let limits = self.device().limits();
        if limits.max_uniform_buffer_binding_size >= SMALL as u64 {
            limits.max_uniform_buffers_per_shader_stage
        } else {
            1
        }
    }

    /// Does something whose failure need not end the other runs on this adapter.
    pub(crate) fn attempt<T>(&self, act: impl FnOnce(&wgpu::Device) -> T) -> Result<T, String> {
        use wgpu::ErrorFilter::{Internal, OutOfMemory, Validation};
        let scopes = [OutOfMemory, Validation, Internal].map(|filter| self.device().push_error_scope(filter));
        let made = act(self.device());
        let errors =
            Vec::from_iter(scopes.into_iter().rev().filter_map(|scope| pollster::block_on(scope.pop())));
        errors
            .last()
            .map_or(Ok(made), |error| Err(self.failure().cloned().unwrap_or_else(|| cause_of(error))))
    }

    /// A shader, compiled.
    pub(crate) fn pipeline(
        &self,
        shader: &Shader,
        views: &[View],
    ) -> Result<(wgpu::ComputePipeline, wgpu::BindGroupLayout), String> {
        let known = || self.0.pipelines.lock().unwrap_or_else(PoisonError::into_inner);
        let text = shader.text(views);
        if let Some(pipeline) = known().get(&text) {
            return Ok(pipeline.clone());
        }
        let compiled = self
            .attempt(|device| compile(device, shader, views, &text))
            .map_err(|cause| format!("in `{}`: {cause}", shader.name))?;
        let mut known = known();
        if known.len() >= MOST_PIPELINES {
            known.clear();
        }
        known.insert(text, compiled.clone());
        Ok(compiled)
    }
}

fn cause_of(error: &wgpu::Error) -> String {
    match error {
        wgpu::Error::OutOfMemory { .. } => "it has run out of memory".to_owned(),
        other => Vec::from_iter(other.to_string().split_whitespace()).join(" "),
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

//! Finding and opening GPU adapters.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use lahar_core::device::DeviceInfo;
use lahar_core::problem::Problem;
use rustc_hash::FxHashMap;

use crate::resource::UNIFORM_BYTES;

/// Compiled pipelines, keyed by their WGSL source.
pub(crate) type PipelineCache = FxHashMap<String, (wgpu::ComputePipeline, wgpu::BindGroupLayout)>;

/// An open adapter. It is shared by its clones, and by all runs that open the same adapter.
#[derive(Clone)]
pub struct Gpu(Arc<OpenAdapter>);

struct OpenAdapter {
    index: usize,
    info: DeviceInfo,
    adapter: wgpu::Adapter,
    device: wgpu::Device,
    queue: wgpu::Queue,
    /// Why the device was lost, if it was.
    loss: Arc<OnceLock<String>>,
    /// The first error that no error scope caught.
    error: Arc<OnceLock<String>>,
    /// Held while commands are submitted.
    submitting: Mutex<()>,
    pipelines: Mutex<PipelineCache>,
}

/// The adapters that are open. They are shared, and opened under this lock, because drivers are slow to open and some
/// fail when two threads open them at once.
static OPEN_ADAPTERS: Mutex<Vec<Gpu>> = Mutex::new(Vec::new());

fn instance() -> &'static wgpu::Instance {
    static INSTANCE: OnceLock<wgpu::Instance> = OnceLock::new();
    INSTANCE.get_or_init(|| {
        let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
        (descriptor.backends, descriptor.flags) = (wgpu::Backends::PRIMARY, wgpu::InstanceFlags::empty());
        wgpu::Instance::new(descriptor.with_env())
    })
}

/// The adapters that support compute shaders, best first.
fn ranked_adapters() -> Vec<wgpu::Adapter> {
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

/// This machine's adapters, best first. An adapter's index is its position in this list.
pub fn adapters() -> Vec<DeviceInfo> {
    let _one_at_a_time = OPEN_ADAPTERS.lock();
    ranked_adapters().iter().map(describe).collect()
}

fn no_such_adapter(index: usize, count: usize) -> Problem {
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
    /// Opens the adapter with this [index](adapters), requesting the highest limits that it supports. Index 0 is the
    /// best.
    ///
    /// # Errors
    ///
    /// If there is no such adapter, or its driver refuses.
    pub fn open(index: usize) -> Result<Self, Problem> {
        let mut opened = OPEN_ADAPTERS.lock().unwrap_or_else(PoisonError::into_inner);
        opened.retain(|gpu| gpu.failure().is_none());
        if let Some(gpu) = opened.iter().find(|gpu| gpu.0.index == index) {
            return Ok(gpu.clone());
        }
        let all = ranked_adapters();
        let adapter = all.get(index).ok_or_else(|| no_such_adapter(index, all.len()))?.clone();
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
        let gpu = Self(Arc::new(OpenAdapter {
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

    /// The adapter's name and kind.
    pub fn info(&self) -> &DeviceInfo {
        &self.0.info
    }

    /// wgpu's own handles, for a program that draws on the same device.
    pub fn handles(&self) -> (&wgpu::Instance, &wgpu::Adapter, &wgpu::Device, &wgpu::Queue) {
        (instance(), &self.0.adapter, &self.0.device, &self.0.queue)
    }

    /// Calls `action` while no run can submit work. wgpu requires that when a window on the same device is resized.
    pub fn with_submissions_paused<T>(&self, action: impl FnOnce() -> T) -> T {
        let _held = self.0.submitting.lock();
        action()
    }

    pub(crate) fn submit(&self, commands: wgpu::CommandBuffer) {
        self.with_submissions_paused(|| self.queue().submit([commands]));
    }

    pub(crate) fn device(&self) -> &wgpu::Device {
        &self.0.device
    }

    pub(crate) fn pipelines(&self) -> &Mutex<PipelineCache> {
        &self.0.pipelines
    }

    pub(crate) fn queue(&self) -> &wgpu::Queue {
        &self.0.queue
    }

    /// Why the adapter can no longer be used, if it has failed.
    pub(crate) fn failure(&self) -> Option<&String> {
        if self.0.error.get().is_some() {
            // An error may be only the first sign of a loss, which wgpu reports when it is next polled.
            let _ = self.device().poll(wgpu::PollType::Poll);
        }
        self.0.loss.get().or(self.0.error.get())
    }

    /// The size of the largest buffer that a shader can bind, in bytes.
    pub(crate) fn max_binding_bytes(&self) -> u64 {
        let limits = self.device().limits();
        limits.max_storage_buffer_binding_size.min(limits.max_buffer_size)
    }

    /// How many uniform buffers of [`UNIFORM_BYTES`] bytes a shader can bind. The count includes the sets' layout,
    /// which is always a uniform buffer.
    pub(crate) fn max_uniform_buffers(&self) -> u32 {
        let limits = self.device().limits();
        if limits.max_uniform_buffer_binding_size >= UNIFORM_BYTES as u64 {
            limits.max_uniform_buffers_per_shader_stage
        } else {
            1
        }
    }

    /// Calls `action` and catches its wgpu errors, so that a failure does not end the other runs on this adapter.
    pub(crate) fn catch_errors<T>(&self, action: impl FnOnce(&wgpu::Device) -> T) -> Result<T, String> {
        use wgpu::ErrorFilter::{Internal, OutOfMemory, Validation};
        let scopes = [OutOfMemory, Validation, Internal].map(|filter| self.device().push_error_scope(filter));
        let result = action(self.device());
        let errors =
            Vec::from_iter(scopes.into_iter().rev().filter_map(|scope| pollster::block_on(scope.pop())));
        errors
            .last()
            .map_or(Ok(result), |error| Err(self.failure().cloned().unwrap_or_else(|| cause_of(error))))
    }
}

fn cause_of(error: &wgpu::Error) -> String {
    match error {
        wgpu::Error::OutOfMemory { .. } => "it has run out of memory".to_owned(),
        other => Vec::from_iter(other.to_string().split_whitespace()).join(" "),
    }
}

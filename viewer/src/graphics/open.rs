//! Opens a window or an off-screen surface, or explains what the machine lacks.

use std::panic::{self, UnwindSafe};
use std::sync::Arc;

use kiss3d::context::Context;
use kiss3d::window::{CanvasSetup, NumSamples, Window};
use lahar_core::problem::Problem;
use lahar_gpu::Gpu;

const WITHOUT_DISPLAY: &str = "`lahar render SCENE --out picture.png` needs no display";

fn setup() -> CanvasSetup {
    CanvasSetup { samples: NumSamples::One, ..CanvasSetup::default() }
}

pub(super) fn window([width, height]: [u32; 2], solver: Option<&Gpu>) -> Result<Window, Problem> {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    if cfg!(target_os = "linux") && !["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"].into_iter().any(is_set)
    {
        let problem = Problem::new("there is no display to open a window on");
        return Err(problem.help(format!("{WITHOUT_DISPLAY}; for a window over ssh, connect with `ssh -X`")));
    }
    open_on_solver_device(solver, || {
        pollster::block_on(Window::new_with_setup("Lahar", width, height, setup()))
    })
}

pub(super) fn surface([width, height]: [u32; 2], solver: Option<&Gpu>) -> Result<Window, Problem> {
    open_on_solver_device(solver, || {
        pollster::block_on(Window::new_headless_with_setup(width, height, setup()))
    })
}

/// Opens on the solver's device, so that particles can be drawn directly from its buffers. If that device cannot draw
/// there, as with a card that is not connected to the display, kiss3d chooses another.
fn open_on_solver_device(
    solver: Option<&Gpu>,
    open: impl Fn() -> Window + Copy + UnwindSafe,
) -> Result<Window, Problem> {
    let shared = solver.and_then(|gpu| {
        let (instance, adapter, device, queue) = gpu.handles();
        let share =
            |format| Context::init(instance.clone(), device.clone(), queue.clone(), adapter.clone(), format);
        share(wgpu::TextureFormat::Rgba8Unorm);
        let window = open_catching_panic(open).ok();
        match &window {
            Some(window) => share(window.canvas().surface_format()),
            // Resetting the context destroys its device, so kiss3d is first given a spare one in place of the solver's.
            None => {
                let (spare, queue) = pollster::block_on(adapter.request_device(&Default::default())).ok()?;
                Context::init(
                    instance.clone(),
                    spare,
                    queue,
                    adapter.clone(),
                    wgpu::TextureFormat::Rgba8Unorm,
                );
                Context::reset();
            }
        }
        window
    });
    shared.map_or_else(|| open_catching_panic(open), Ok)
}

/// Turns a panic into a `Problem`. kiss3d and winit report a missing adapter, display or library only by panicking.
fn open_catching_panic(open: impl FnOnce() -> Window + UnwindSafe) -> Result<Window, Problem> {
    let (hook, opener) = (Arc::new(panic::take_hook()), std::thread::current().id());
    let for_others = Arc::clone(&hook);
    panic::set_hook(Box::new(move |info| {
        if std::thread::current().id() != opener {
            for_others(info);
        }
    }));
    let outcome = panic::catch_unwind(open);
    panic::set_hook(Box::new(move |info| hook(info)));
    outcome.map_err(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        explain(text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no reason was given"))
    })
}

fn explain(cause: &str) -> Problem {
    if cause.contains("adapter") {
        Problem::new("there is no graphics adapter to draw with").help(
            "install your graphics card's Vulkan driver, or one that draws in software: \
             `sudo apt install mesa-vulkan-drivers` on Debian and Ubuntu",
        )
    } else if cause.contains("xkbcommon") || cause.contains("LibraryOpenError") {
        Problem::new("a library that windows need is missing").help(
            "on Debian and Ubuntu: `sudo apt install libxkbcommon-x11-0 libxcursor1 libxi6 libx11-xcb1`",
        )
    } else if cause.contains("event loop") {
        Problem::new("cannot connect to the display").help(format!(
            "check DISPLAY or WAYLAND_DISPLAY, and that libxcursor1 and libxi6 are installed; {WITHOUT_DISPLAY}"
        ))
    } else {
        Problem::new(format!("cannot start drawing: {}", cause.trim()))
            .help("try a smaller --size, or another graphics driver")
    }
}

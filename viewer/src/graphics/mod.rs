//! Putting a picture on kiss3d's window or off-screen surface.
//!
//! kiss3d supplies the window, its events, the adapter, egui's renderer and reading pixels back. Its scene
//! pipeline is passed by: tone mapping would falsify the colour maps, and costs a full-screen pass.

mod body;
mod ground;
mod opening;
mod painter;
mod pipeline;
mod resident;
mod tank;

use image::RgbImage;
use kiss3d::context::Context;
use kiss3d::egui::{self, Id, LayerId, RawInput, Rect, Ui, UiBuilder, vec2};
use kiss3d::renderer::EguiRenderer;
use kiss3d::resource::MaterialManager2d;
use kiss3d::window::Window;
use lahar_core::problem::Problem;
use lahar_gpu::Gpu;
use painter::Painter;
pub(crate) use painter::Vertex;

use crate::picture::{Pane, View};

/// Something to draw on.
pub(crate) struct Screen {
    painter: Painter,
    egui: EguiRenderer,
    /// Pixels to a point.
    scale: f32,
    /// The GPU that the solver runs on, which may be the one that draws.
    solver: Option<Gpu>,
    // Last, because dropping it destroys the device.
    pub window: Window,
}

impl Screen {
    /// A window of this size in points.
    pub fn on_display(size: [u32; 2], solver: Option<Gpu>) -> Result<Self, Problem> {
        opening::window(size, solver.as_ref()).map(|window| Self::new(window, 1.0, solver))
    }

    /// A surface of this size in pixels, which needs no display. `scale` is the pixels to a point.
    pub fn off_screen(size: [u32; 2], scale: f32, solver: Option<Gpu>) -> Result<Self, Problem> {
        opening::surface(size, solver.as_ref()).map(|window| Self::new(window, scale, solver))
    }

    fn new(mut window: Window, scale: f32, solver: Option<Gpu>) -> Self {
        // Nothing casts a shadow, and the default atlas takes hundreds of megabytes.
        window.set_shadow_resolution(1);
        // Dropping a window touches this. If that is its first use, it panics for want of what was just dropped.
        MaterialManager2d::get_global_manager(|_| ());
        let egui = EguiRenderer::new();
        let mut fonts = egui.context().fonts(|fonts| fonts.definitions().clone());
        // kiss3d puts a proportional face first here, and the marks under an error would be out of line.
        fonts.families.entry(egui::FontFamily::Monospace).or_default().retain(|name| name != "WorkSans");
        egui.context().set_fonts(fonts);
        // kiss3d leaves it just short of one.
        egui.context().set_zoom_factor(1.0);
        egui.context().set_theme(egui::Theme::Light);
        Self { painter: Painter::new(Context::get()), egui, scale, solver, window }
    }

    /// Does something that may resize the surface, which wgpu cannot do while the solver submits work.
    fn resizing<T>(&mut self, act: impl FnOnce(&mut Window) -> T) -> T {
        match &self.solver {
            Some(gpu) => gpu.while_quiet(|| act(&mut self.window)),
            None => act(&mut self.window),
        }
    }

    /// Takes in the window system's events.
    pub fn poll_events(&mut self) {
        self.resizing(|window| window.canvas_mut().poll_events());
    }

    pub fn egui(&self) -> &egui::Context {
        self.egui.context()
    }

    /// Whether drawing takes its time from the same cores as the solver.
    pub fn is_software(&self) -> bool {
        Context::get().adapter.get_info().device_type == wgpu::DeviceType::Cpu
    }

    /// Pixels to a point.
    pub fn scale(&self) -> f32 {
        self.scale * self.window.scale_factor() as f32
    }

    /// Lays out one frame's lettering and controls. [`present`](Self::present) or
    /// [`capture`](Self::capture) then draws it.
    pub fn lay_out<T>(&mut self, mut input: RawInput, contents: impl FnOnce(&mut Ui) -> T) -> T {
        let size = vec2(self.window.width() as f32, self.window.height() as f32) / self.scale();
        let whole = Rect::from_min_size(egui::Pos2::ZERO, size);
        input.screen_rect = Some(whole);
        input.viewports.entry(input.viewport_id).or_default().native_pixels_per_point = Some(self.scale());
        self.egui.begin_frame(input);
        let root = UiBuilder::new().layer_id(LayerId::background()).max_rect(whole);
        let outcome = contents(&mut Ui::new(self.egui().clone(), Id::new("root"), root));
        self.egui.end_frame();
        outcome
    }

    fn draw(&mut self, texture: &wgpu::Texture, view: &View, panes: &[Pane]) {
        let (target, scale) = (texture.create_view(&Default::default()), self.scale());
        let depth = self.window.canvas().depth_view();
        self.painter.paint(&target, depth, scale, view, panes);
        self.egui.render(&target, depth, texture.width(), texture.height(), scale);
    }

    /// Shows the frame. False if the window cannot be drawn on just now.
    pub fn present(&mut self, view: &View, panes: &[Pane]) -> bool {
        let Some(frame) = self.resizing(|window| window.canvas().get_current_texture()) else { return false };
        self.draw(&frame.texture, view, panes);
        self.window.canvas().present(frame);
        if self.is_software() {
            // So that the caller can time the whole frame. A lost device shows at the next one.
            let _ = Context::get().device.poll(wgpu::PollType::wait_indefinitely());
        }
        true
    }

    /// The frame's pixels.
    pub fn capture(&mut self, view: &View, panes: &[Pane]) -> RgbImage {
        let texture = Context::get().create_texture(&wgpu::TextureDescriptor {
            label: None,
            size: wgpu::Extent3d {
                width: self.window.width(),
                height: self.window.height(),
                depth_or_array_layers: 1,
            },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format: self.window.canvas().surface_format(),
            usage: wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::COPY_SRC,
            view_formats: &[],
        });
        self.draw(&texture, view, panes);
        self.window.canvas().copy_texture_to_readback(&texture);
        self.window.snap_image()
    }
}

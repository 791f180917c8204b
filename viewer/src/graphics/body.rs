//! Drawing the liquid as a surface or a volume.
//!
//! Water refracts and attenuates the background, and a ray through a volume ends at the background. The scene's
//! geometry is therefore drawn first to a [`Backdrop`], which these shaders read.

use bytemuck::{Pod, Zeroable};
use glam::{DAffine3, DMat4, DVec3};
use kiss3d::context::Context;
use wgpu::util::DeviceExt;
use wgpu::{
    BindingResource, BufferUsages, RenderPass, RenderPipeline, TextureFormat, TextureUsages, TextureView,
};

use super::pipeline::PipelineSpec;
use crate::picture::{DensityVolume, LiquidBody, OrbitCamera, Pane, SurfaceMesh, SurfaceVertex};

/// The layout matches `Sight` in `body.wgsl`, where the fields are described.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct BodyUniforms {
    view: [f32; 16],
    projection: [f32; 16],
    to_voxels: [f32; 16],
    pane: [f32; 2],
    size: f32,
    is_flat: f32,
}

/// The render passes of a picture that contains a liquid body, in order. Other pictures need only the last pass.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Layer {
    /// Everything that can be seen through water.
    Behind,
    /// The depth of the water's far side.
    FarSide,
    /// The final picture.
    Whole,
}

/// The render targets of the first two passes.
pub(super) struct Backdrop {
    pub colour: TextureView,
    pub depth: TextureView,
    pub far_side: TextureView,
}

impl Backdrop {
    fn new(context: &Context, size: wgpu::Extent3d) -> Self {
        let layer = |format| {
            let usage = TextureUsages::RENDER_ATTACHMENT | TextureUsages::TEXTURE_BINDING;
            let texture = context.create_texture(&texture(size, wgpu::TextureDimension::D2, format, usage));
            texture.create_view(&Default::default())
        };
        let [colour, depth, far_side] =
            [context.surface_format, Context::depth_format(), Context::depth_format()].map(layer);
        Self { colour, depth, far_side }
    }
}

fn texture(
    size: wgpu::Extent3d,
    dimension: wgpu::TextureDimension,
    format: TextureFormat,
    usage: TextureUsages,
) -> wgpu::TextureDescriptor<'static> {
    let (mip_level_count, sample_count) = (1, 1);
    wgpu::TextureDescriptor {
        label: None,
        size,
        mip_level_count,
        sample_count,
        dimension,
        format,
        usage,
        view_formats: &[],
    }
}

pub(super) struct BodyPainter {
    context: Context,
    pub backdrop: Backdrop,
    opaque: RenderPipeline,
    far_side: RenderPipeline,
    water: RenderPipeline,
    volume: RenderPipeline,
}

impl BodyPainter {
    /// Creates a painter for pictures of the given size in pixels.
    pub fn new(context: Context, size: wgpu::Extent3d) -> Self {
        let module = &context.create_shader_module(Some("body"), include_str!("body.wgsl"));
        let corners = [Some(wgpu::VertexBufferLayout {
            array_stride: size_of::<SurfaceVertex>() as u64,
            step_mode: wgpu::VertexStepMode::Vertex,
            attributes: &wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x3, 2 => Unorm8x4],
        })];
        let pipeline = |vertex, fragment| {
            let is_mesh = vertex == "skin";
            let buffers = if is_mesh { &corners[..] } else { &[] };
            PipelineSpec { module, layout: None, buffers, vertex, fragment, is_opaque: is_mesh }
                .build(&context)
        };
        Self {
            backdrop: Backdrop::new(&context, size),
            opaque: pipeline("skin", Some("opaque")),
            far_side: pipeline("skin", None),
            water: pipeline("skin", Some("water")),
            volume: pipeline("cover", Some("volume")),
            context,
        }
    }

    /// Recreates the backdrop if the picture's size has changed.
    pub fn resize(&mut self, size: wgpu::Extent3d) {
        if self.backdrop.colour.texture().size() != size {
            self.backdrop = Backdrop::new(&self.context, size);
        }
    }

    /// Draws the parts of a pane's liquid body that belong in `layer`. `pixels` is the pane's size.
    pub fn draw(
        &self,
        pass: &mut RenderPass,
        layer: Layer,
        pane: &Pane,
        viewpoint: &OrbitCamera,
        pixels: [f32; 2],
    ) {
        let to_f32_matrix = |map: DAffine3| DMat4::from(map).as_mat4().to_cols_array();
        let view = viewpoint.view() * DAffine3::from_translation(pane.snapshot.cloud.origin);
        let uniforms = BodyUniforms {
            view: to_f32_matrix(view),
            projection: viewpoint.projection((pixels[0] / pixels[1]).into()).as_mat4().to_cols_array(),
            pane: pixels,
            is_flat: f32::from(viewpoint.flat),
            ..BodyUniforms::zeroed()
        };
        match &pane.body {
            Some(LiquidBody::SurfaceMesh(surface)) => {
                self.draw_surface(pass, layer, surface, BodyUniforms { size: surface.size, ..uniforms })
            }
            Some(LiquidBody::DensityVolume(volume)) if layer == Layer::Whole => {
                let from_voxels = DAffine3::from_translation(volume.corner.as_dvec3())
                    * DAffine3::from_scale(DVec3::splat(volume.cell.into()));
                self.draw_volume(
                    pass,
                    volume,
                    BodyUniforms { to_voxels: to_f32_matrix((view * from_voxels).inverse()), ..uniforms },
                );
            }
            _ => {}
        }
    }

    fn draw_surface(
        &self,
        pass: &mut RenderPass,
        layer: Layer,
        surface: &SurfaceMesh,
        uniforms: BodyUniforms,
    ) {
        let Backdrop { colour, depth, far_side } = &self.backdrop;
        let backdrop = [(1, colour), (2, depth), (3, far_side)]
            .map(|(at, view)| (at, BindingResource::TextureView(view)));
        let parts = [
            (&self.opaque, &surface.opaque, &[][..], layer != Layer::FarSide),
            (&self.far_side, &surface.clear, &[], layer == Layer::FarSide),
            (&self.water, &surface.clear, &backdrop, layer == Layer::Whole),
        ];
        for (pipeline, triangles, inputs, _) in parts.into_iter().filter(|part| part.3 && !part.1.is_empty())
        {
            self.bind(pass, pipeline, uniforms, inputs);
            pass.set_vertex_buffer(0, self.buffer(&surface.corners, BufferUsages::VERTEX).slice(..));
            pass.set_index_buffer(
                self.buffer(triangles, BufferUsages::INDEX).slice(..),
                wgpu::IndexFormat::Uint32,
            );
            pass.draw_indexed(0..3 * triangles.len() as u32, 0, 0..1);
        }
    }

    fn draw_volume(&self, pass: &mut RenderPass, volume: &DensityVolume, uniforms: BodyUniforms) {
        let ([width, height, depth_or_array_layers], Context { device, queue, .. }) =
            (volume.counts.into(), &self.context);
        let size = wgpu::Extent3d { width, height, depth_or_array_layers };
        let grid = texture(
            size,
            wgpu::TextureDimension::D3,
            TextureFormat::Rgba16Float,
            TextureUsages::TEXTURE_BINDING,
        );
        let grid = device.create_texture_with_data(
            queue,
            &grid,
            Default::default(),
            bytemuck::cast_slice(&volume.voxels),
        );
        let (mag_filter, min_filter) = (wgpu::FilterMode::Linear, wgpu::FilterMode::Linear);
        let blend =
            device.create_sampler(&wgpu::SamplerDescriptor { mag_filter, min_filter, ..Default::default() });
        let grid = grid.create_view(&Default::default());
        let inputs = [
            (2, BindingResource::TextureView(&self.backdrop.depth)),
            (4, BindingResource::TextureView(&grid)),
            (5, BindingResource::Sampler(&blend)),
        ];
        self.bind(pass, &self.volume, uniforms, &inputs);
        pass.draw(0..3, 0..1);
    }

    fn bind(
        &self,
        pass: &mut RenderPass,
        pipeline: &RenderPipeline,
        uniforms: BodyUniforms,
        inputs: &[(u32, BindingResource)],
    ) {
        let uniform = self.buffer(&[uniforms], BufferUsages::UNIFORM);
        let inputs = inputs.iter().cloned().chain([(0, uniform.as_entire_binding())]);
        let entries =
            Vec::from_iter(inputs.map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource }));
        let layout = &pipeline.get_bind_group_layout(0);
        let group = self.context.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout,
            entries: &entries,
        });
        pass.set_pipeline(pipeline);
        pass.set_bind_group(0, &group, &[]);
    }

    fn buffer<T: Pod>(&self, contents: &[T], usage: BufferUsages) -> wgpu::Buffer {
        self.context.create_buffer_init(None, bytemuck::cast_slice(contents), usage)
    }
}

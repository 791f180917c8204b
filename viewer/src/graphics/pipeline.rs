//! The settings that all of Lahar's render pipelines share.

use kiss3d::context::Context;

/// The settings that differ between the render pipelines.
pub(super) struct PipelineSpec<'a> {
    pub module: &'a wgpu::ShaderModule,
    /// If `None`, the layout is derived from the shaders.
    pub layout: Option<&'a wgpu::PipelineLayout>,
    pub buffers: &'a [Option<wgpu::VertexBufferLayout<'a>>],
    pub vertex: &'a str,
    /// The fragment shader's entry point. If `None`, the pipeline draws only the depth of back faces.
    pub fragment: Option<&'a str>,
    /// Whether the pipeline writes depth and hides what lies behind. Otherwise it uses alpha blending and does not
    /// write depth.
    pub is_opaque: bool,
}

impl PipelineSpec<'_> {
    pub fn build(self, context: &Context) -> wgpu::RenderPipeline {
        let Self { module, layout, buffers, vertex, fragment, is_opaque } = self;
        let targets = [Some(wgpu::ColorTargetState {
            format: context.surface_format,
            blend: (!is_opaque).then_some(wgpu::BlendState::ALPHA_BLENDING),
            write_mask: wgpu::ColorWrites::COLOR,
        })];
        context.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: fragment,
            layout,
            vertex: wgpu::VertexState {
                module,
                entry_point: Some(vertex),
                buffers,
                compilation_options: Default::default(),
            },
            fragment: fragment.map(|_| wgpu::FragmentState {
                module,
                entry_point: fragment,
                targets: &targets,
                compilation_options: Default::default(),
            }),
            primitive: wgpu::PrimitiveState {
                cull_mode: fragment.is_none().then_some(wgpu::Face::Front),
                ..Default::default()
            },
            depth_stencil: Some(wgpu::DepthStencilState {
                format: Context::depth_format(),
                depth_write_enabled: Some(is_opaque),
                depth_compare: Some(wgpu::CompareFunction::GreaterEqual),
                stencil: Default::default(),
                bias: Default::default(),
            }),
            multisample: Default::default(),
            multiview_mask: None,
            cache: None,
        })
    }
}

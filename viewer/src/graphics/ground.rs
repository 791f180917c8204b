//! Draws diggable ground. Each chunk has its own buffers, so a brush stroke uploads only the chunks that it has
//! changed.

use std::collections::HashMap;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use glam::{DAffine3, DMat4, DVec3, DVec4, Vec3};
use kiss3d::context::Context;
use lahar_core::geometry::TriangleMesh;
use wgpu::{Buffer, BufferUsages, RenderPass, RenderPipeline};

use super::pipeline::PipelineSpec;
use crate::picture::{Pane, Vertex, View};

/// The layout matches `Outlook` in `ground.wgsl`, where the fields are described.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct GroundUniforms {
    projection: [f32; 16],
    cut: [f32; 4],
    heights: [f32; 2],
    grain: f32,
    light: f32,
}

/// A chunk's triangles in GPU memory, as offsets from the domain's lowest corner.
struct Uploaded {
    /// Keeps the mesh alive, so that no other mesh can reuse its address, which is the cache key.
    mesh: Arc<TriangleMesh>,
    vertices: Buffer,
    indices: Buffer,
}

pub(super) struct GroundPainter {
    context: Context,
    pipeline: RenderPipeline,
    /// The uploaded chunks, keyed by the address of the mesh.
    uploaded: HashMap<*const TriangleMesh, Uploaded>,
}

impl GroundPainter {
    pub fn new(context: Context) -> Self {
        let module = &context.create_shader_module(Some("ground"), include_str!("ground.wgsl"));
        let buffers = &[Some(wgpu::VertexBufferLayout {
            array_stride: size_of::<Vertex>() as u64,
            step_mode: wgpu::VertexStepMode::Vertex,
            attributes: &wgpu::vertex_attr_array![0 => Float32x3, 1 => Snorm8x4],
        })];
        let (vertex, fragment) = ("corner", Some("earth"));
        let pipeline =
            PipelineSpec { module, layout: None, buffers, vertex, fragment, is_opaque: true }.build(&context);
        Self { context, pipeline, uploaded: HashMap::new() }
    }

    /// Uploads the chunks that are new, and frees those that no pane shows.
    pub fn upload(&mut self, panes: &[Pane]) {
        let mut old = std::mem::take(&mut self.uploaded);
        for geometry in panes.iter().map(|pane| &pane.snapshot.geometry) {
            for mesh in &geometry.chunks {
                let kept = old.remove(&Arc::as_ptr(mesh));
                let uploaded =
                    kept.unwrap_or_else(|| self.upload_chunk(mesh, geometry.physics.domain.bounds.min));
                self.uploaded.insert(Arc::as_ptr(mesh), uploaded);
            }
        }
    }

    fn upload_chunk(&self, mesh: &Arc<TriangleMesh>, origin: DVec3) -> Uploaded {
        let vertex = |(&position, normal): (&DVec3, &Vec3)| {
            Vertex::with_normal((position - origin).as_vec3(), *normal)
        };
        let vertices: Vec<_> = mesh.positions.iter().zip(&mesh.normals).map(vertex).collect();
        Uploaded {
            mesh: Arc::clone(mesh),
            vertices: self.buffer(&vertices, BufferUsages::VERTEX),
            indices: self.buffer(&mesh.triangles, BufferUsages::INDEX),
        }
    }

    /// Draws a pane's ground, which has been [uploaded](Self::upload). `pixels` is the pane's size.
    pub fn draw(&self, pass: &mut RenderPass, pane: &Pane, view: &View, pixels: [f32; 2]) {
        let (geometry, origin) = (&pane.snapshot.geometry, pane.snapshot.geometry.physics.domain.bounds.min);
        if geometry.chunks.is_empty() || !view.solids {
            return;
        }
        let cut = pane.cut.map_or(DVec4::ZERO, |(face, at)| {
            face.side().sign() * face.axis().unit().extend(origin[face.axis().index()] - at)
        });
        let to_eye = DMat4::from(view.viewpoint.view() * DAffine3::from_translation(origin));
        // Keep the top of the height scale high enough that a plain block is not covered in snow.
        let top =
            (geometry.framed_bounds.max.y - origin.y).max(0.8 * geometry.physics.domain.bounds.size().y);
        let uniforms = GroundUniforms {
            projection: (view.viewpoint.projection((pixels[0] / pixels[1]).into()) * to_eye)
                .as_mat4()
                .to_cols_array(),
            cut: cut.as_vec4().to_array(),
            heights: [0.0, top as f32],
            grain: 2.0 * geometry.physics.spacing as f32,
            light: if view.glows() { 0.5 } else { 1.0 },
        };
        let uniform = self.buffer(&[uniforms], BufferUsages::UNIFORM);
        let group = self.context.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &self.pipeline.get_bind_group_layout(0),
            entries: &[wgpu::BindGroupEntry { binding: 0, resource: uniform.as_entire_binding() }],
        });
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &group, &[]);
        for chunk in geometry.chunks.iter().filter_map(|mesh| self.uploaded.get(&Arc::as_ptr(mesh))) {
            pass.set_vertex_buffer(0, chunk.vertices.slice(..));
            pass.set_index_buffer(chunk.indices.slice(..), wgpu::IndexFormat::Uint32);
            pass.draw_indexed(0..3 * chunk.mesh.triangles.len() as u32, 0, 0..1);
        }
    }

    fn buffer<T: Pod>(&self, contents: &[T], usage: BufferUsages) -> Buffer {
        self.context.create_buffer_init(None, bytemuck::cast_slice(contents), usage)
    }
}

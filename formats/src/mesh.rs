//! Writing meshes for other programs: binary PLY, which can carry fields, and OBJ.

use std::io::{self, Write};
use std::path::Path;

use lahar_core::geometry::{Axis, TriangleMesh};
use lahar_core::glam::DVec3;
use serde::{Deserialize, Serialize};

use crate::{FileError, write_atomically};

/// A file format for one mesh.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum MeshFormat {
    /// Binary `.ply`, with normals and fields.
    Ply,
    /// `.obj`, with normals. It has no place for fields.
    Obj,
}

/// A mesh, together with the other data to write in its file.
#[derive(Clone, Copy)]
pub struct MeshFile<'a> {
    /// The mesh, in the scene's coordinates.
    pub mesh: &'a TriangleMesh,
    /// Named fields with one value for each vertex. They are not rotated, whichever axis is up.
    pub fields: &'a [(String, Vec<f32>)],
    /// The simulated time, s.
    pub time: f64,
    /// The axis that points up in the file. With Z, positions and normals are rotated to `(x, −z, y)`.
    pub up: Axis,
    /// The smallest length that coordinates written as text must resolve, m.
    pub resolution: f64,
}

impl MeshFormat {
    /// The format's file extension, without the dot.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Ply => "ply",
            Self::Obj => "obj",
        }
    }

    /// Writes a mesh to a file, atomically.
    ///
    /// # Errors
    ///
    /// If the file cannot be written.
    pub fn write(self, path: &Path, file: &MeshFile) -> Result<(), FileError> {
        write_atomically(path, |out| match self {
            Self::Ply => file.write_ply(out),
            Self::Obj => file.write_obj(out),
        })
    }
}

impl MeshFile<'_> {
    /// The position and normal of each vertex, rotated so that the chosen axis is up.
    fn vertices(&self) -> impl Iterator<Item = [DVec3; 2]> {
        let rotate = |v: DVec3| if self.up == Axis::Z { DVec3::new(v.x, 0.0 - v.z, v.y) } else { v };
        let pairs = self.mesh.positions.iter().zip(&self.mesh.normals);
        pairs.map(move |(&position, normal)| [position, normal.as_dvec3()].map(rotate))
    }

    /// Writes the time and the up axis as comments, which the Blender import script reads.
    fn write_comments(&self, out: &mut dyn Write, comment_prefix: &str) -> io::Result<()> {
        writeln!(out, "{comment_prefix} time {} s\n{comment_prefix} up {:?}", self.time, self.up)
    }

    fn write_ply(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "ply\nformat binary_little_endian 1.0")?;
        self.write_comments(out, "comment")?;
        writeln!(out, "element vertex {}", self.mesh.positions.len())?;
        writeln!(out, "property double x\nproperty double y\nproperty double z")?;
        for name in ["nx", "ny", "nz"].into_iter().chain(self.fields.iter().map(|(name, _)| name.as_str())) {
            writeln!(out, "property float {}", name.replace(|c: char| !c.is_ascii_graphic(), "_"))?;
        }
        let faces = self.mesh.triangles.len();
        writeln!(out, "element face {faces}\nproperty list uchar uint vertex_indices\nend_header")?;
        for (vertex, [position, normal]) in self.vertices().enumerate() {
            out.write_all(bytemuck::bytes_of(&position.to_array()))?;
            out.write_all(bytemuck::bytes_of(&normal.as_vec3().to_array()))?;
            self.fields.iter().try_for_each(|(_, values)| out.write_all(&values[vertex].to_le_bytes()))?;
        }
        let mut triangles = self.mesh.triangles.iter();
        triangles.try_for_each(|corners| out.write_all(&[3]).and(out.write_all(bytemuck::bytes_of(corners))))
    }

    fn write_obj(&self, out: &mut dyn Write) -> io::Result<()> {
        self.write_comments(out, "#")?;
        let digits = (-self.resolution.log10()).ceil().clamp(0.0, 30.0) as usize;
        for [DVec3 { x, y, z }, _] in self.vertices() {
            writeln!(out, "v {x:.digits$} {y:.digits$} {z:.digits$}")?;
        }
        for [_, DVec3 { x, y, z }] in self.vertices() {
            writeln!(out, "vn {x:.4} {y:.4} {z:.4}")?;
        }
        let mut triangles = self.mesh.triangles.iter().map(|corners| corners.map(|vertex| vertex + 1));
        triangles.try_for_each(|[a, b, c]| writeln!(out, "f {a}//{a} {b}//{b} {c}//{c}"))
    }
}

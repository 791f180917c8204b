//! VTK's XML formats, for ParaView: a `.vtu` for each frame, and a `.pvd` that gives their times.

use std::io::{self, Write};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use crate::{Frame, Values};

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn write_array(
    out: &mut dyn Write,
    kind: &str,
    name: &str,
    components: usize,
    bytes: &[u8],
) -> io::Result<()> {
    let data = BASE64_STANDARD.encode([&(bytes.len() as u64).to_le_bytes(), bytes].concat());
    let shape =
        if components == 1 { String::new() } else { format!(r#" NumberOfComponents="{components}""#) };
    writeln!(
        out,
        r#"<DataArray type="{kind}" Name="{}"{shape} format="binary">{data}</DataArray>"#,
        escaped(name)
    )
}

/// Writes the particles as an unstructured grid of vertices, with every field as point data.
///
/// # Errors
///
/// If writing fails.
pub fn write_frame(out: &mut dyn Write, frame: &Frame) -> io::Result<()> {
    const VERTEX: u8 = 1;
    const POLY_VERTEX: u8 = 2;
    let count = frame.count;
    let numbers: Vec<i64> = (0..=count as i64).collect();
    // meshio fails on a grid without cells, so an empty frame has one cell of no points.
    let (ends, kind) = if count == 0 { (&numbers[..], POLY_VERTEX) } else { (&numbers[1..], VERTEX) };
    let cells = ends.len();
    writeln!(out, r#"<?xml version="1.0"?>"#)?;
    writeln!(
        out,
        r#"<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#
    )?;
    writeln!(out, r#"<UnstructuredGrid><Piece NumberOfPoints="{count}" NumberOfCells="{cells}">"#)?;
    for (section, holds_positions) in [("Points", true), ("PointData", false)] {
        writeln!(out, "<{section}>")?;
        for field in frame.fields.iter().filter(|field| (field.name == "position") == holds_positions) {
            let kind = match field.values {
                Values::F32(_) => "Float32",
                Values::F64(_) => "Float64",
                Values::U32(_) => "UInt32",
                Values::U64(_) => "UInt64",
            };
            write_array(out, kind, &field.name, field.components, field.values.bytes())?;
        }
        writeln!(out, "</{section}>")?;
    }
    writeln!(out, "<Cells>")?;
    write_array(out, "Int64", "connectivity", 1, bytemuck::cast_slice(&numbers[..count]))?;
    write_array(out, "Int64", "offsets", 1, bytemuck::cast_slice(ends))?;
    write_array(out, "UInt8", "types", 1, &vec![kind; cells])?;
    writeln!(out, "</Cells>\n</Piece></UnstructuredGrid>\n</VTKFile>")
}

/// Writes a collection of files, each with its time in seconds.
///
/// # Errors
///
/// If writing fails.
pub fn write_collection(out: &mut dyn Write, files: &[(f64, String)]) -> io::Result<()> {
    writeln!(out, "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>")?;
    for (time, name) in files {
        writeln!(out, r#"<DataSet timestep="{time}" part="0" file="{}"/>"#, escaped(name))?;
    }
    writeln!(out, "</Collection>\n</VTKFile>")
}

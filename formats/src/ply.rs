//! Binary PLY point clouds, for Blender and MeshLab.

use std::io::{self, Write};

use crate::{Frame, FrameField, Values};

/// PLY has no 64-bit integers. They are written in 32 bits where all fit, and else as doubles.
fn storable(values: &Values) -> (&'static str, Values) {
    match values {
        Values::F32(_) => ("float", values.clone()),
        Values::F64(_) => ("double", values.clone()),
        Values::U32(_) => ("uint", values.clone()),
        Values::U64(numbers) => match numbers.iter().map(|&number| number.try_into()).collect() {
            Ok(numbers) => ("uint", Values::U32(numbers)),
            Err(_) => ("double", Values::F64(numbers.iter().map(|&number| number as f64).collect())),
        },
    }
}

/// Writes a vertex for each particle, with every field as properties.
///
/// # Errors
///
/// If writing fails.
pub fn write_frame(out: &mut dyn Write, frame: &Frame) -> io::Result<()> {
    // Some readers take the first three properties for the position.
    let mut fields: Vec<&FrameField> = frame.fields.iter().collect();
    fields.sort_by_key(|field| field.name != "position");
    writeln!(
        out,
        "ply\nformat binary_little_endian 1.0\ncomment time {} s\nelement vertex {}",
        frame.time, frame.count
    )?;
    let mut columns = Vec::new();
    for field in fields {
        let (kind, values) = storable(&field.values);
        for name in field.column_names() {
            writeln!(out, "property {kind} {}", name.replace(|c: char| !c.is_ascii_graphic(), "_"))?;
        }
        columns.push((field.components * values.kind().bytes(), values));
    }
    writeln!(out, "end_header")?;
    for particle in 0..frame.count {
        columns
            .iter()
            .try_for_each(|(width, values)| out.write_all(&values.bytes()[particle * width..][..*width]))?;
    }
    Ok(())
}

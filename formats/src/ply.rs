//! Binary PLY point clouds, for Blender and MeshLab.

use std::io::{self, Write};

use crate::{Frame, FrameField, Values};

/// Converts values to a type that PLY has, and returns its name. PLY has no 64-bit integers, so they are written in 32
/// bits if all of them fit, and otherwise as doubles.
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

/// Writes a vertex for each particle, with every field as properties. The position is in single precision, and again
/// in double as `exact_x`, `exact_y` and `exact_z`.
///
/// # Errors
///
/// If writing fails.
pub fn write_frame(out: &mut dyn Write, frame: &Frame) -> io::Result<()> {
    // Some readers take the first three properties for the position, and splashsurf takes only single precision.
    let position = frame.field("position").map(|exact| {
        let numbers = (0..3 * frame.count).map(|index| exact.values.number(index) as f32);
        FrameField { values: Values::F32(numbers.collect()), ..exact.clone() }
    });
    let renamed =
        frame.field("position").map(|exact| FrameField { name: "exact".to_owned(), ..exact.clone() });
    let fields =
        position.iter().chain(frame.fields.iter().filter(|field| field.name != "position")).chain(&renamed);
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

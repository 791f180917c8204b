//! PLY meshes, as text or binary in either byte order.

use lahar_core::glam::DVec3;
use lahar_core::problem::Problem;
use ply_rs_bw::parser::{Parser, Reader};
use ply_rs_bw::ply::{Property, PropertyAccess, PropertyAccessResult};

use super::Mesh;
use crate::geometry::{MOST_TRIANGLES, check_limit, damaged, text};

const FORMAT: &str = "PLY";
const END: &[u8] = b"end_header";

/// What is kept of a vertex or a face.
struct Element {
    position: DVec3,
    corners: Vec<u32>,
}

impl PropertyAccess for Element {
    fn new() -> Self {
        Self { position: DVec3::NAN, corners: Vec::new() }
    }

    fn set_property(&mut self, name: &str, property: Property) -> PropertyAccessResult {
        macro_rules! keep {
            ($($scalar:ident)*; $($list:ident)*) => {
                match (["x", "y", "z"].iter().position(|&axis| axis == name), property) {
                    $((Some(axis), Property::$scalar(value)) => self.position[axis] = value.into(),)*
                    $((_, Property::$list(list)) if name.starts_with("vertex_ind") => {
                        self.corners = list.into_iter().map(|index| u32::try_from(i64::from(index)).unwrap_or(u32::MAX)).collect();
                    })*
                    _ => return PropertyAccessResult::Ignored,
                }
            };
        }
        keep!(Char UChar Short UShort Int UInt Float Double; ListChar ListUChar ListShort ListUShort ListInt ListUInt);
        PropertyAccessResult::Set
    }
}

/// The header without its last line's end, and what follows that.
fn split(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let (header, rest) = bytes.split_at(bytes.windows(END.len()).position(|word| word == END)? + END.len());
    Some((header, &rest[rest.iter().position(|&byte| byte == b'\n')? + 1..]))
}

pub(in crate::geometry) fn is_binary(bytes: &[u8]) -> bool {
    split(bytes).is_some_and(|(header, _)| String::from_utf8_lossy(header).contains("format binary"))
}

/// The lines that matter, in the one layout that the parser takes.
fn tidy(text: &str) -> String {
    let mut tidy = String::with_capacity(text.len());
    for (_, line) in
        text::lines(text).filter(|(_, line)| !line.starts_with("comment") && !line.starts_with("obj_info"))
    {
        tidy.extend(line.split_whitespace().flat_map(|word| [word, " "]));
        tidy.pop();
        tidy.push('\n');
    }
    tidy
}

pub(in crate::geometry) fn read_text(text: &str) -> Result<Mesh, Problem> {
    read(tidy(text).as_bytes())
}

pub(in crate::geometry) fn read_binary(bytes: &[u8]) -> Result<Mesh, Problem> {
    let (header, body) = split(bytes).unwrap_or_default();
    read(&[tidy(&String::from_utf8_lossy(header)).as_bytes(), body].concat())
}

fn read(bytes: &[u8]) -> Result<Mesh, Problem> {
    // The parser's lines are those of the tidied text, and would mislead.
    let cause = |error: ply_rs_bw::parser::ParseError| {
        let message = error.to_string();
        let message =
            message.split_once(": ").filter(|_| error.line().is_some()).map_or(&*message, |parts| parts.1);
        let lines = message.lines().take(2).flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ");
        lines.chars().filter(|c| !c.is_control()).take(160).collect::<String>()
    };
    let (parser, mut reader) = (Parser::<Element>::new(), Reader::new(bytes));
    let header = parser
        .read_header(&mut reader)
        .map_err(|error| damaged(FORMAT, format!("in its header: {}", cause(error))))?;
    let (mut points, mut faces) = (Vec::new(), Vec::new());
    for (name, element) in header.elements.iter().filter(|(_, element)| !element.properties.is_empty()) {
        if name == "face" {
            check_limit(element.count as u128, MOST_TRIANGLES, "faces")?;
        }
        if element.count > bytes.len() / element.properties.len() {
            return Err(damaged(FORMAT, format!("it is too short for {} of `{name}`", element.count)));
        }
        let read = parser.read_payload_for_element(&mut reader, element, &header);
        let elements = read.map_err(|error| damaged(FORMAT, format!("in a `{name}`: {}", cause(error))))?;
        match name.as_str() {
            "vertex" => points = elements.iter().map(|vertex| vertex.position).collect(),
            "face" => faces = elements,
            _ => {}
        }
    }
    Mesh::from_polygons(FORMAT, &points, faces.iter().map(|face| &face.corners[..]))
}

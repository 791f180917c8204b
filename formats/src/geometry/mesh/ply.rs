//! Reading PLY meshes, as text or as binary in either byte order.

use lahar_core::glam::DVec3;
use lahar_core::problem::Problem;
use ply_rs_bw::parser::{ParseError, Parser, Reader};
use ply_rs_bw::ply::{ElementDef, Header, Property, PropertyAccess, PropertyAccessResult, PropertyType};

use super::{Mesh, checked_triangle_count};
use crate::geometry::{damaged, text};

const FORMAT: &str = "PLY";
const END: &[u8] = b"end_header";

/// The properties that are needed from a vertex or a face.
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

/// Splits a file into its header, without the final line ending, and its body.
fn split(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let (header, rest) = bytes.split_at(bytes.windows(END.len()).position(|word| word == END)? + END.len());
    Some((header, &rest[rest.iter().position(|&byte| byte == b'\n')? + 1..]))
}

pub(in crate::geometry) fn is_binary(bytes: &[u8]) -> bool {
    split(bytes).is_some_and(|(header, _)| String::from_utf8_lossy(header).contains("format binary"))
}

/// Rewrites the header without comments, in the only layout that the parser accepts. Unused properties are renamed,
/// because programs put punctuation in their names and the parser refuses it.
fn normalise_header(header: &str) -> String {
    let is_comment = |line: &str| line.starts_with("comment") || line.starts_with("obj_info");
    let normalise_line = |(number, line): (usize, &str)| {
        let words = Vec::from_iter(line.split_whitespace());
        let kind = if words.get(1) == Some(&"list") { 4 } else { 2 };
        match words.split_at_checked(kind).filter(|_| words[0] == "property") {
            Some((kind, name)) if !matches!(name, ["x" | "y" | "z" | "vertex_index" | "vertex_indices"]) => {
                format!("{} unused{number}\n", kind.join(" "))
            }
            _ => words.join(" ") + "\n",
        }
    };
    text::lines(header).filter(|(_, line)| !is_comment(line)).map(normalise_line).collect()
}

/// The parser's message without its line number, which refers to the normalised header and would mislead.
fn cause(error: &ParseError) -> String {
    let message = error.to_string();
    let message =
        message.split_once(": ").filter(|_| error.line().is_some()).map_or(&*message, |parts| parts.1);
    let lines = message.lines().take(2).flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ");
    lines.chars().filter(|c| !c.is_control()).take(160).collect()
}

fn read_header(header: &[u8]) -> Result<Header, Problem> {
    let header = normalise_header(&String::from_utf8_lossy(header));
    let read = Parser::<Element>::new().read_header(&mut Reader::new(header.as_bytes()));
    read.map_err(|error| damaged(FORMAT, format!("in its header: {}", cause(&error))))
}

/// Reads a text PLY. The library's parser accepts neither `nan` nor `1.`, so the body is parsed here, with the same
/// number reader as the other text formats.
pub(in crate::geometry) fn read_text(text: &str) -> Result<Mesh, Problem> {
    let (header, body) = split(text.as_bytes()).ok_or_else(|| damaged(FORMAT, "its header has no end"))?;
    let (head, body) = text.split_at(text.len() - body.len());
    let (numbers, skipped) = (text::NumberReader::for_lines(body.lines()), head.lines().count());
    let mut lines = text::lines(body).map(|(line, content)| (skipped + line, content));
    let mut read_one = |definition: &ElementDef| {
        let (line, content) = lines
            .next()
            .ok_or_else(|| damaged(FORMAT, format!("it ends before its last `{}`", definition.name)))?;
        let (mut element, mut words) = (Element::new(), content.split_whitespace());
        let mut next = || {
            numbers
                .read(words.next().ok_or_else(|| damaged(FORMAT, format!("line {line} is too short")))?, line)
        };
        for property in definition.properties.values() {
            let value = match property.data_type {
                PropertyType::Scalar(_) => Property::Double(next()?),
                PropertyType::List(..) => {
                    let index = |number: f64| if number.fract() == 0.0 { number as i32 } else { -1 };
                    Property::ListInt(
                        (0..next()? as usize).map(|_| next().map(index)).collect::<Result<_, _>>()?,
                    )
                }
            };
            let _ = element.set_property(&property.name, value);
        }
        Ok(element)
    };
    read(&read_header(header)?, body.len(), |definition| {
        (0..definition.count).map(|_| read_one(definition)).collect()
    })
}

pub(in crate::geometry) fn read_binary(bytes: &[u8]) -> Result<Mesh, Problem> {
    let (header, body) = split(bytes).unwrap_or_default();
    let (header, mut reader) = (read_header(header)?, Reader::new(body));
    read(&header, body.len(), |definition| {
        let read = Parser::<Element>::new().read_payload_for_element(&mut reader, definition, &header);
        read.map_err(|error| damaged(FORMAT, format!("in a `{}`: {}", definition.name, cause(&error))))
    })
}

/// Builds the mesh from a body of `length` bytes. `read_all` reads all the elements of the next kind.
fn read(
    header: &Header,
    length: usize,
    mut read_all: impl FnMut(&ElementDef) -> Result<Vec<Element>, Problem>,
) -> Result<Mesh, Problem> {
    let (mut points, mut faces) = (Vec::new(), Vec::new());
    for (name, definition) in header.elements.iter().filter(|(_, element)| !element.properties.is_empty()) {
        if name == "face" {
            checked_triangle_count(definition.count)?;
        }
        if definition.count > length / definition.properties.len() {
            return Err(damaged(FORMAT, format!("it is too short for {} of `{name}`", definition.count)));
        }
        let elements = read_all(definition)?;
        match name.as_str() {
            "vertex" => points = elements.iter().map(|vertex| vertex.position).collect(),
            "face" => faces = elements,
            _ => {}
        }
    }
    Mesh::from_polygons(FORMAT, &points, faces.iter().map(|face| &face.corners[..]))
}

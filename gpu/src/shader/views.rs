//! How a shader declares the buffers that it reads.
//!
//! On a GPU, they are all storage buffers. Mesa's software driver reads storage buffers one lane at a time, but uniform
//! buffers fifteen times as fast. So on a software adapter small buffers are declared as uniform, which makes it
//! practical to run the tests and the validation there. The arithmetic is the same either way.

use super::{Binding, MAX_SETS, Shader};
use crate::resource::{Resource, UNIFORM_BYTES};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum View {
    Storage,
    /// A storage buffer of one row, so that every index is known to be zero.
    OneRow,
    /// A uniform buffer of [`UNIFORM_BYTES`] bytes.
    Uniform,
}

impl Binding {
    /// Whether the binding may have a view other than [`View::Storage`].
    pub fn is_plain_input(&self) -> bool {
        !self.writes
            && !matches!(
                self.resource,
                Resource::Control | Resource::Layout | Resource::Bricks | Resource::BrickIndex
            )
    }
}

/// Rewrites each `name[index]` in the source as `name_at(index)`.
fn index_through_function(source: &str, name: &str) -> String {
    let (mut text, mut closers) = (String::new(), Vec::new());
    for character in source.chars() {
        match character {
            '[' => {
                let is_own = text.ends_with(name);
                text += if is_own { "_at(" } else { "[" };
                closers.push(if is_own { ')' } else { ']' });
            }
            ']' => text.extend(closers.pop()),
            other => text.push(other),
        }
    }
    text
}

impl Shader {
    /// The shader's complete WGSL, given a view for each of its bindings.
    pub fn text(&self, views: &[View]) -> String {
        let (mut declarations, mut source) = (String::new(), self.source.clone());
        for (index, (Binding { resource, name, element, writes }, view)) in
            self.bindings.iter().zip(views).enumerate()
        {
            declarations += &format!("@group(0) @binding({index}) ");
            declarations += &match view {
                _ if *resource == Resource::Layout => {
                    format!("var<uniform> {name}: array<{element}, {MAX_SETS}>;\n")
                }
                View::Uniform => {
                    source = index_through_function(&source, name)
                        .replace(&format!("arrayLength(&{name})"), &format!("{UNIFORM_BYTES}u"));
                    let (word, value) = match *element {
                        "vec2u" => (
                            "u32",
                            format!(
                                "vec2u({name}[k >> 1u][(k & 1u) * 2u], {name}[k >> 1u][(k & 1u) * 2u + 1u])"
                            ),
                        ),
                        word => (word, format!("{name}[k >> 2u][k & 3u]")),
                    };
                    let function = format!("fn {name}_at(k: u32) -> {element} {{ return {value}; }}");
                    format!("var<uniform> {name}: array<vec4<{word}>, {}>;\n{function}\n", UNIFORM_BYTES / 16)
                }
                _ => format!(
                    "var<storage{}> {name}: array<{element}>;\n",
                    if *writes { ", read_write" } else { "" }
                ),
            };
            if *view == View::OneRow {
                source = source.replace(&format!("last_{name})"), "0u)");
            }
        }
        declarations + &source
    }
}

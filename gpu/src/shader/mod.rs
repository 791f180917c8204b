//! Shaders as text, with what each must be given. Nothing here needs an adapter.
//!
//! No name or other text from a scene or a plugin goes into a shader: buffers and values are numbered.

pub(crate) mod clock;
pub(crate) mod map;
mod print;
pub(crate) mod sort;
pub(crate) mod sum;
pub(crate) mod views;

use std::sync::Arc;

use lahar_core::device::host::{Host, Place};
use lahar_core::glam::DVec3;
use lahar_core::maps::program::SharedNumbers;
use lahar_core::particles::{ScalarKind, Set};

use crate::bricks::Bricks;
use crate::control::{Control, HALT};
use crate::grid::Grid;

/// The threads in a workgroup.
pub(crate) const GROUP: usize = 128;
/// The most sets that a run can have.
pub(crate) const MOST_SETS: usize = 64;
/// The values that one thread of a prefix sum takes.
pub(crate) const STRETCH: usize = 64;
/// The words of [`Resource::Spare`] for each particle: enough for the widest column.
pub(crate) const SPARE_WORDS: usize = 6;

/// What a buffer holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Resource {
    /// See [`control`](crate::control).
    Control,
    /// For each set, its count and the entries of its table of cells along each axis.
    Layout,
    Column(Place),
    /// The first particle of each of a set's cells, and then its count.
    Cells(Set),
    /// Working space for the sort.
    Spare,
    /// The index that each particle had before the sort.
    Order,
    /// What each workgroup has found, in a reduction or a prefix sum.
    Partials,
    /// A shared table.
    Table(Place),
    /// A constant table, by its number.
    Constants(usize),
    Bricks,
    BrickIndex,
}

/// How many threads a shader needs.
#[derive(Clone, Copy)]
pub(crate) enum Threads {
    /// One workgroup.
    Group,
    /// One for each particle of a set.
    Particles(Set),
    /// One for every so many particles of a set, and one more.
    Flags(Set, usize),
    /// The same for the cells of its table.
    Cells(Set, usize),
}

/// A buffer that a shader uses.
pub(crate) struct Binding {
    pub resource: Resource,
    name: String,
    /// The type of its elements.
    element: &'static str,
    pub writes: bool,
}

/// A compute shader.
pub(crate) struct Shader {
    /// For timings and errors.
    pub name: Arc<str>,
    /// Its [text](Self::text) but for the declarations of its buffers.
    source: String,
    pub bindings: Vec<Binding>,
    /// The shared values that it uses, each with whether it writes them.
    pub shared: Vec<(Place, bool)>,
    /// The sets whose counts it reads.
    pub sets: Vec<Set>,
    pub threads: Threads,
    /// The slots of [`Resource::Partials`] that it writes for each workgroup.
    pub partials: usize,
    /// What a thread costs, beside one of a cheap map.
    pub cost: u64,
}

/// The numbers by which all of a run's shaders know things.
pub(crate) struct Directory {
    pub control: Control,
    pub bricks: Bricks,
    pub grid: Grid,
    pub sets: Vec<Set>,
    pub constants: Vec<Arc<[f32]>>,
}

impl Directory {
    pub fn new(host: &Host) -> Self {
        let (control, bricks, sets, constants) = Default::default();
        Self { control, bricks, grid: Grid::new(host), sets, constants }
    }

    /// A set's place in [`Resource::Layout`].
    pub fn number_of(&mut self, set: Set) -> usize {
        position_in(&mut self.sets, set, PartialEq::eq)
    }
}

/// The index of an item, which is added if it is new.
fn position_in<T>(items: &mut Vec<T>, item: T, is_same: impl Fn(&T, &T) -> bool) -> usize {
    items.iter().position(|other| is_same(other, &item)).unwrap_or_else(|| {
        items.push(item);
        items.len() - 1
    })
}

/// An `f32` in WGSL, which has no literals for numbers that are not finite.
fn literal(value: f32) -> String {
    if value.is_finite() { format!("({value:e}f)") } else { format!("from_bits({}u)", value.to_bits()) }
}

fn vector(value: DVec3) -> String {
    format!("vec3f({})", value.as_vec3().to_array().map(literal).join(", "))
}

/// A shader being written.
struct Writer<'a> {
    host: &'a Host<'a>,
    directory: &'a mut Directory,
    /// Each with the type of its elements, and whether it is written.
    bindings: Vec<(Resource, &'static str, bool)>,
    shared: Vec<(Place, bool)>,
    sets: Vec<Set>,
    /// Declarations outside the entry point.
    globals: String,
    /// Statements that come before the body.
    prologue: String,
    body: String,
    /// The number of names that have been given out.
    names: usize,
}

impl<'a> Writer<'a> {
    fn new(host: &'a Host<'a>, directory: &'a mut Directory) -> Self {
        let (shared, sets, globals, prologue, body) = Default::default();
        Self {
            host,
            directory,
            bindings: vec![(Resource::Control, "vec2u", false)],
            shared,
            sets,
            globals,
            prologue,
            body,
            names: 0,
        }
    }

    fn line(&mut self, line: impl AsRef<str>) {
        self.body.extend(["    ", line.as_ref(), "\n"]);
    }

    fn fresh_name(&mut self) -> String {
        self.names += 1;
        format!("v{}", self.names)
    }

    /// Gives an expression a name.
    fn define(&mut self, expression: String) -> String {
        let name = self.fresh_name();
        self.line(format!("let {name} = {expression};"));
        name
    }

    fn name_of(&self, index: usize) -> String {
        match self.bindings[index].0 {
            Resource::Control => "control".to_owned(),
            Resource::Layout => "sets".to_owned(),
            Resource::Bricks => "bricks".to_owned(),
            Resource::BrickIndex => "brick_index".to_owned(),
            _ => format!("buffer{index}"),
        }
    }

    /// The name of a buffer, as an array of `element`.
    fn bind(&mut self, resource: Resource, element: &'static str, writes: bool) -> String {
        let index = position_in(&mut self.bindings, (resource, element, writes), |a, b| a.0 == b.0);
        self.bindings[index].2 |= writes;
        self.name_of(index)
    }

    /// A set's count, and then the entries of its table of cells, as a `vec4u`.
    fn layout(&mut self, set: Set) -> String {
        position_in(&mut self.sets, set, PartialEq::eq);
        format!("{}[{}]", self.bind(Resource::Layout, "vec4u", false), self.directory.number_of(set))
    }

    fn count(&mut self, set: Set) -> String {
        self.layout(set) + ".x"
    }

    /// One component of a column's row, if the pipeline has the column.
    fn column(&mut self, place: Place, row: &str, component: usize, writes: bool) -> Option<String> {
        let info = self.host.column(place)?.info();
        let element = match info.kind {
            ScalarKind::F32 => "f32",
            ScalarKind::U32 => "u32",
            ScalarKind::F64 | ScalarKind::U64 => "vec2u",
        };
        let (known, width) = (self.bindings.len(), info.components);
        let buffer = self.bind(Resource::Column(place), element, writes);
        if self.bindings.len() > known {
            self.prologue
                .insert_str(0, &format!("    let last_{buffer} = arrayLength(&{buffer}) / {width}u - 1u;\n"));
        }
        Some(format!("{buffer}[min({row}, last_{buffer}) * {width}u + {component}u]"))
    }

    /// A row of a column of three `f32`.
    fn vector(&mut self, place: Place, row: &str) -> Option<String> {
        let components = (0..3).map(|component| self.column(place, row, component, false));
        Some(format!("vec3f({})", components.collect::<Option<Vec<_>>>()?.join(", ")))
    }

    /// A slot of the control block.
    fn slot(&mut self, slot: usize, writes: bool) -> String {
        format!("{}[{slot}]", self.bind(Resource::Control, "vec2u", writes))
    }

    /// The slot of one of a shared value's numbers.
    fn shared(&mut self, numbers: SharedNumbers, index: usize, writes: bool) -> String {
        let known = position_in(&mut self.shared, (numbers.key.place(), writes), |a, b| a.0 == b.0);
        self.shared[known].1 |= writes;
        let first = self.directory.control.slot_of(numbers);
        self.slot(first + index, writes)
    }

    /// Ends every thread if the device has halted, and those from `count` on.
    fn only_first(&mut self, count: &str) {
        self.prologue += &format!("    if (control[{HALT}].x != 0u) | (i >= {count}) {{ return; }}\n");
    }

    /// The shader, for workgroups of `size` threads. Its body knows its thread as `i`, within its workgroup as `thread`,
    /// and its workgroup as `group`.
    fn finish(self, name: &str, size: usize, threads: Threads) -> Shader {
        let binding = |(index, &(resource, element, writes))| Binding {
            resource,
            name: self.name_of(index),
            element,
            writes,
        };
        let (bindings, mut source) = (self.bindings.iter().enumerate().map(binding).collect(), String::new());
        let Self { globals, prologue, body, .. } = &self;
        if ["wide", "narrow"].iter().any(|word| body.contains(word)) {
            source += include_str!("wide.wgsl");
        }
        source += &format!(
            "{globals}
fn from_bits(bits: u32) -> f32 {{ return bitcast<f32>(bits); }}

@compute @workgroup_size({size})
fn main(@builtin(workgroup_id) id: vec3u, @builtin(num_workgroups) groups: vec3u, @builtin(local_invocation_index) thread: u32) {{
    let group = id.y * groups.x + id.x;
    let i = group * {size}u + thread;
{prologue}{body}}}
"
        );
        Shader {
            name: name.into(),
            source,
            bindings,
            shared: self.shared,
            sets: self.sets,
            threads,
            partials: 0,
            cost: 1,
        }
    }
}

//! Generating shaders as WGSL text, each with a list of the resources that it needs. Nothing here needs an adapter.
//!
//! No name or other text from a scene or a plugin goes into a shader: buffers and values are numbered.

pub(crate) mod clock;
mod emit;
pub(crate) mod map;
pub(crate) mod resultant;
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
use crate::resource::Resource;

/// The number of threads in a workgroup.
pub(crate) const GROUP_SIZE: usize = 128;
/// The maximum number of particle sets in a run.
pub(crate) const MAX_SETS: usize = 64;
/// The number of consecutive values that one thread of a prefix sum handles.
pub(crate) const SCAN_BLOCK: usize = 64;
/// The number of 32-bit words of [`Resource::Scratch`] for each particle: enough for the widest column.
pub(crate) const SCRATCH_WORDS: usize = 6;

/// How many threads a shader needs.
#[derive(Clone, Copy)]
pub(crate) enum Threads {
    /// One workgroup.
    Group,
    /// One thread for each particle of a set.
    Particles(Set),
    /// One thread for each block of this many removal flags. A set has a flag for each particle, and one more.
    Flags(Set, usize),
    /// One thread for each block of this many entries of a set's cell table.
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
    /// The name that is shown in timings and errors.
    pub name: Arc<str>,
    /// Its [text](Self::text), without the declarations of its buffers.
    source: String,
    pub bindings: Vec<Binding>,
    /// The shared values that it uses, each with whether it writes them.
    pub shared: Vec<(Place, bool)>,
    /// The sets whose counts it reads.
    pub sets: Vec<Set>,
    pub threads: Threads,
    /// The number of slots of [`Resource::Partials`] that each workgroup writes.
    pub partials: usize,
    /// The cost of one thread, relative to a thread of a cheap map.
    pub cost: u64,
}

/// The numbering of control slots, shapes, sets and constant tables, and the grid, which all of a run's shaders share.
pub(crate) struct ResourceTable {
    pub control: Control,
    pub bricks: Bricks,
    pub grid: Grid,
    pub sets: Vec<Set>,
    pub constants: Vec<Arc<[f32]>>,
}

impl ResourceTable {
    pub fn new(host: &Host) -> Self {
        let (control, bricks, sets, constants) = Default::default();
        Self { control, bricks, grid: Grid::new(host), sets, constants }
    }

    /// A set's row in [`Resource::Layout`].
    pub fn number_of(&mut self, set: Set) -> usize {
        find_or_push(&mut self.sets, set, PartialEq::eq)
    }
}

/// The index of an item, which is appended if it is not yet in the list.
fn find_or_push<T>(items: &mut Vec<T>, item: T, is_same: impl Fn(&T, &T) -> bool) -> usize {
    items.iter().position(|other| is_same(other, &item)).unwrap_or_else(|| {
        items.push(item);
        items.len() - 1
    })
}

/// Formats an `f32` as WGSL. Infinities and NaN have no literals, so they are built from their bits.
fn literal(value: f32) -> String {
    if value.is_finite() { format!("({value:e}f)") } else { format!("from_bits({}u)", value.to_bits()) }
}

fn vector(value: DVec3) -> String {
    format!("vec3f({})", value.as_vec3().to_array().map(literal).join(", "))
}

/// Builds the text of one shader, and collects the resources that it uses.
struct Writer<'a> {
    host: &'a Host<'a>,
    resources: &'a mut ResourceTable,
    /// Each bound resource, the type of its elements, and whether the shader writes it.
    bindings: Vec<(Resource, &'static str, bool)>,
    shared: Vec<(Place, bool)>,
    sets: Vec<Set>,
    /// Declarations outside the entry point.
    globals: String,
    /// Statements that come before the body.
    prologue: String,
    body: String,
    /// The number of variable names generated so far.
    names: usize,
}

impl<'a> Writer<'a> {
    fn new(host: &'a Host<'a>, resources: &'a mut ResourceTable) -> Self {
        let (shared, sets, globals, prologue, body) = Default::default();
        Self {
            host,
            resources,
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

    /// Binds an expression to a new variable, and returns the variable's name.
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

    /// Binds a buffer as an array of `element`, and returns its name in WGSL.
    fn bind(&mut self, resource: Resource, element: &'static str, writes: bool) -> String {
        let index = find_or_push(&mut self.bindings, (resource, element, writes), |a, b| a.0 == b.0);
        self.bindings[index].2 |= writes;
        self.name_of(index)
    }

    /// The expression for a `vec4u` with a set's particle count and the three dimensions of its cell table.
    fn layout(&mut self, set: Set) -> String {
        find_or_push(&mut self.sets, set, PartialEq::eq);
        format!("{}[{}]", self.bind(Resource::Layout, "vec4u", false), self.resources.number_of(set))
    }

    fn count(&mut self, set: Set) -> String {
        self.layout(set) + ".x"
    }

    /// The expression for one component of a column's row. Returns `None` if the pipeline has no such column.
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

    /// The expression for a row of a column of three `f32`, as a `vec3f`.
    fn vector(&mut self, place: Place, row: &str) -> Option<String> {
        let components = (0..3).map(|component| self.column(place, row, component, false));
        Some(format!("vec3f({})", components.collect::<Option<Vec<_>>>()?.join(", ")))
    }

    /// The expression for a slot of the control block.
    fn slot(&mut self, slot: usize, writes: bool) -> String {
        format!("{}[{slot}]", self.bind(Resource::Control, "vec2u", writes))
    }

    /// The expression for the slot that holds one of a shared value's numbers.
    fn shared(&mut self, numbers: SharedNumbers, index: usize, writes: bool) -> String {
        let known = find_or_push(&mut self.shared, (numbers.key.place(), writes), |a, b| a.0 == b.0);
        self.shared[known].1 |= writes;
        let first = self.resources.control.slot_of(numbers);
        self.slot(first + index, writes)
    }

    /// Makes a thread return at once if the device has halted, or if its index is `count` or more.
    fn return_unless_below(&mut self, count: &str) {
        self.prologue += &format!("    if (control[{HALT}].x != 0u) | (i >= {count}) {{ return; }}\n");
    }

    /// Completes the shader, for workgroups of `size` threads. In the body, `i` is the global index of the thread,
    /// `thread` is its index within the workgroup, and `group` is the index of the workgroup.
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

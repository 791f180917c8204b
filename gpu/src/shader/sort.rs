//! Shaders for sorting particles by cell, and for removing particles.
//!
//! The sort is a counting sort: it counts the particles in each cell, and turns the counts into offsets by a prefix
//! sum. Atomics assign the positions within a cell in no fixed order, so each particle then counts the particles in its
//! cell that should precede it. That makes the sort stable, and its result the same in every run.

use lahar_core::device::host::{Host, Place};
use lahar_core::fields::POSITION;
use lahar_core::graph::Key;
use lahar_core::particles::Set;
use lahar_core::space::SORT_RANK;

use super::emit::Expression::Constant;
use super::sum::local_position;
use super::{GROUP_SIZE, ResourceTable, SCAN_BLOCK, Shader, Threads, Writer};
use crate::columns::row_bytes;
use crate::control::HALT;
use crate::resource::Resource;

/// Writes the shaders that rearrange one set.
pub(crate) struct Sorter<'a> {
    pub host: &'a Host<'a>,
    pub resources: &'a mut ResourceTable,
    pub set: Set,
}

impl Writer<'_> {
    /// The expression for a particle's local position: its position relative to the origin, in `f32`.
    fn localised(&mut self, set: Set) -> String {
        let component = |axis: usize| {
            let position =
                self.column(Key::from(POSITION.of(set)).place(), "i", axis, false).unwrap_or_default();
            format!("narrow(wide_add({position}, {}))", Constant(-self.host.space().origin()[axis]).wide())
        };
        format!("vec3f({})", [0, 1, 2].map(component).join(", "))
    }

    /// The expression for the length of a set's cell table: one entry for each cell, and one for the end of the last.
    fn cell_entries(&mut self, set: Set) -> String {
        format!("({0}.y * {0}.z * {0}.w + 1u)", self.layout(set))
    }
}

impl Sorter<'_> {
    /// Builds a shader with a thread for each particle. `body` receives the expression for the particle count.
    fn for_particles(&mut self, body: impl FnOnce(&mut Writer, &str) -> String) -> Shader {
        let mut writer = Writer::new(self.host, self.resources);
        let count = writer.count(self.set);
        writer.return_unless_below(&count);
        let body = body(&mut writer, &count);
        writer.line(body);
        writer.finish("sort", GROUP_SIZE, Threads::Particles(self.set))
    }

    /// The shaders that fill [`Resource::Cells`] and [`Resource::Order`].
    pub fn find_order(&mut self) -> Vec<Shader> {
        let (set, mut writer) = (self.set, Writer::new(self.host, self.resources));
        let (entries, cells) = (writer.cell_entries(set), writer.bind(Resource::Cells(set), "u32", true));
        writer.return_unless_below(&entries);
        writer.line(format!("{cells}[i] = 0u;"));
        let mut shaders = vec![writer.finish("sort", GROUP_SIZE, Threads::Cells(set, 1))];

        // The scratch buffer holds three arrays: each particle's cell, its position within that cell, and the particle
        // indices in that provisional order.
        shaders.push(self.for_particles(|writer, count| {
            let (cells, scratch) = (
                writer.bind(Resource::Cells(set), "atomic<u32>", true),
                writer.bind(Resource::Scratch, "u32", true),
            );
            let (layout, position) = (writer.layout(set), writer.localised(set));
            writer.declare_cells();
            format!(
                "let cell = cell_of({position}, {layout}.yzw);
    let key = (cell.z * {layout}.z + cell.y) * {layout}.y + cell.x;
    {scratch}[i] = key;
    {scratch}[{count} + i] = atomicAdd(&{cells}[key], 1u);"
            )
        }));
        shaders.extend(self.prefix_sum(Resource::Cells(set), Threads::Cells(set, SCAN_BLOCK), |writer| {
            writer.cell_entries(set)
        }));
        shaders.push(self.for_particles(|writer, count| {
            let (cells, scratch) = (
                writer.bind(Resource::Cells(set), "u32", false),
                writer.bind(Resource::Scratch, "u32", true),
            );
            format!("{scratch}[2u * {count} + {cells}[{scratch}[i]] + {scratch}[{count} + i]] = i;")
        }));
        shaders.push(self.for_particles(|writer, count| {
            let (cells, scratch) = (
                writer.bind(Resource::Cells(set), "u32", false),
                writer.bind(Resource::Scratch, "u32", false),
            );
            let order = writer.bind(Resource::Order, "u32", true);
            let mut rank = |row: &str| {
                writer.column(Key::from(SORT_RANK.of(set)).place(), row, 0, false).unwrap_or("0u".to_owned())
            };
            let (own, other) = (rank("i"), rank("j"));
            format!(
                "let key = {scratch}[i];
    var place = {cells}[key];
    for (var member = place; member < {cells}[key + 1u]; member += 1u) {{
        let j = {scratch}[2u * {count} + member];
        place += u32(({other} < {own}) | (({other} == {own}) & (j < i)));
    }}
    {order}[place] = i;"
            )
        }));
        shaders
    }

    /// The shaders that fill [`Resource::Order`] with the particles that are flagged in [`Resource::Scratch`] to stay.
    pub fn find_survivors(&mut self) -> Vec<Shader> {
        let set = self.set;
        let mut shaders = self.prefix_sum(Resource::Scratch, Threads::Flags(set, SCAN_BLOCK), |writer| {
            format!("({} + 1u)", writer.count(set))
        });
        shaders.push(self.for_particles(|writer, _| {
            let (places, order) =
                (writer.bind(Resource::Scratch, "u32", false), writer.bind(Resource::Order, "u32", true));
            format!("if {places}[i + 1u] > {places}[i] {{ {order}[{places}[i]] = i; }}")
        }));
        shaders
    }

    /// The three shaders of an exclusive prefix sum, done in place. In the first, each thread sums one block of values.
    /// In the second, one workgroup computes the offset of each block. In the third, each thread scans its block from
    /// that offset.
    fn prefix_sum(
        &mut self,
        values: Resource,
        threads: Threads,
        length: impl Fn(&mut Writer) -> String,
    ) -> Vec<Shader> {
        let [add_up, fill_in] = [false, true].map(|fills| {
            let mut writer = Writer::new(self.host, self.resources);
            let (length, values) = (length(&mut writer), writer.bind(values, "u32", fills));
            let partials = writer.bind(Resource::Partials, "u32", !fills);
            let block_loop = format!("for (var k = i * {SCAN_BLOCK}u; k < min((i + 1u) * {SCAN_BLOCK}u, {length}); k += 1u)");
            writer.return_unless_below(&format!("({length} + {SCAN_BLOCK}u - 1u) / {SCAN_BLOCK}u"));
            writer.line(if fills {
                format!("var sum = {partials}[i];\n    {block_loop} {{ let own = {values}[k]; {values}[k] = sum; sum += own; }}")
            } else {
                format!("var sum = 0u;\n    {block_loop} {{ sum += {values}[k]; }}\n    {partials}[i] = sum;")
            });
            Shader { partials: GROUP_SIZE / 2, cost: SCAN_BLOCK as u64, ..writer.finish("sort", GROUP_SIZE, threads) }
        });
        let mut writer = Writer::new(self.host, self.resources);
        let (length, partials) = (length(&mut writer), writer.bind(Resource::Partials, "u32", true));
        writer.globals += &format!("var<workgroup> sums: array<u32, {GROUP_SIZE}>;\n");
        writer.line(format!(
            "if control[{HALT}].x != 0u {{ return; }}
    let count = ({length} + {SCAN_BLOCK}u - 1u) / {SCAN_BLOCK}u;
    let share = (count + {GROUP_SIZE}u - 1u) / {GROUP_SIZE}u;
    let end = min((thread + 1u) * share, count);
    var sum = 0u;
    for (var k = thread * share; k < end; k += 1u) {{ sum += {partials}[k]; }}
    sums[thread] = sum;
    workgroupBarrier();
    if thread * share >= count {{ return; }}
    sum = 0u;
    for (var k = 0u; k < thread; k += 1u) {{ sum += sums[k]; }}
    for (var k = thread * share; k < end; k += 1u) {{ let own = {partials}[k]; {partials}[k] = sum; sum += own; }}"
        ));
        vec![add_up, writer.finish("sort", GROUP_SIZE, Threads::Group), fill_in]
    }

    /// The shaders that permute columns according to [`Resource::Order`]. The first gathers the columns into the
    /// scratch buffer, in which they must fit, and the second copies them back.
    pub fn permute(&mut self, places: &[Place]) -> Vec<Shader> {
        let host = self.host;
        let shader = |is_gathering: bool| {
            self.for_particles(|writer, count| {
                let scratch = writer.bind(Resource::Scratch, "u32", is_gathering);
                if is_gathering {
                    let order = writer.bind(Resource::Order, "u32", false);
                    writer.line(format!("let j = {order}[i];"));
                }
                let (mut lines, mut plane) = (Vec::new(), 0);
                for column in places.iter().filter_map(|&place| host.column(place)) {
                    let (words, values) = (
                        row_bytes(column.info()) / 4,
                        writer.bind(Resource::Column(column.place()), "u32", !is_gathering),
                    );
                    for word in 0..words {
                        let scratch = format!("{scratch}[{}u * {count} + i]", plane + word);
                        lines.push(if is_gathering {
                            format!("{scratch} = {values}[j * {words}u + {word}u];")
                        } else {
                            format!("{values}[i * {words}u + {word}u] = {scratch};")
                        });
                    }
                    plane += words;
                }
                lines.join("\n    ")
            })
        };
        [true, false].map(shader).into()
    }

    /// The shader that produces the local positions.
    pub fn localise(&mut self) -> Vec<Shader> {
        let set = self.set;
        vec![self.for_particles(|writer, _| {
            let targets =
                [0, 1, 2].map(|axis| writer.column(local_position(set), "i", axis, true).unwrap_or_default());
            let [x, y, z] = targets;
            format!(
                "let local = {};\n    {x} = local.x;\n    {y} = local.y;\n    {z} = local.z;",
                writer.localised(set)
            )
        })]
    }
}

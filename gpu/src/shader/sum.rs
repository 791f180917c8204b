//! Shaders for pair sums. Each particle has a thread, which searches the surrounding cells as it sums.
//!
//! The three cells of a row along x are adjacent in memory. A thread first tests the distances of up to 32 of their
//! particles, which is cheap, and then evaluates the pair laws for those within the support radius. The workgroup
//! therefore spends little time waiting on pairs that contribute nothing.
//!
//! Pair weights are not stored. A law that reads weights recomputes each from the law that would have stored it, which
//! on a GPU is cheaper than the memory traffic.

use lahar_core::device::host::{Host, Place};
use lahar_core::fields::LOCAL_POSITION;
use lahar_core::graph::Key;
use lahar_core::pairs::traced::{Sum, Traced, input};
use lahar_core::particles::Set;
use lahar_core::trace::tape::Op;
use rustc_hash::FxHashMap;

use super::emit::Emitted;
use super::emit::Expression::Narrow;
use super::{GROUP_SIZE, ResourceTable, Shader, Threads, Writer, literal, vector};
use crate::resource::Resource;

struct Traversal<'a> {
    writer: Writer<'a>,
    targets: Set,
    /// The variables that hold the particle's own inputs, which are read only once.
    own: FxHashMap<(Place, usize), String>,
}

pub(super) fn local_position(set: Set) -> Place {
    Key::from(LOCAL_POSITION.of(set)).place()
}

impl Writer<'_> {
    /// Declares the WGSL function `cell_of(position, table)`, which gives the coordinates of a local position's entry
    /// in a cell table.
    pub(super) fn declare_cells(&mut self) {
        let grid = &self.resources.grid;
        let (density, wraps) =
            (vector(grid.cell.recip()), grid.is_periodic.map(|is| is.to_string()).join(", "));
        self.globals += &format!(
            "fn cell_of(position: vec3f, table: vec3u) -> vec3u {{
    let cell = vec3i(floor(clamp(position * {density}, vec3f(-1e9), vec3f(1e9))));
    let within = min(vec3u(max(cell, vec3i())), table - 1u);
    return select(bitcast<vec3u>(cell + 0x40000000) % table, within, vec3<bool>({wraps}));
}}
"
        );
    }
}

/// The shader for sums that share one traversal of the neighbours. A sum that reads weights is paired with the sum that
/// computes them.
pub(crate) fn shader(
    host: &Host,
    resources: &mut ResourceTable,
    sums: &[(&Sum, Option<&Sum>)],
) -> Option<Shader> {
    let targets = sums.first()?.0.targets();
    let mut traversal =
        Traversal { writer: Writer::new(host, resources), targets, own: FxHashMap::default() };
    traversal.begin(sums)?;
    let mut sets = Vec::from_iter(sums.iter().flat_map(|(sum, _)| sum.sources().iter().copied()));
    sets.sort_unstable();
    sets.dedup();
    sets.iter().try_for_each(|&set| traversal.sum_over_set(set, sums))?;
    sums.iter().enumerate().try_for_each(|(law, (sum, _))| traversal.finish(law, sum))?;
    let name = Vec::from_iter(sums.iter().map(|(sum, _)| sum.name())).join(" + ");
    let cost = host.kernel().lattice_sum(|_| 1.0) as u64 * sets.len() as u64;
    Some(Shader { cost, ..traversal.writer.finish(&name, GROUP_SIZE, Threads::Particles(targets)) })
}

impl Traversal<'_> {
    fn begin(&mut self, sums: &[(&Sum, Option<&Sum>)]) -> Option<()> {
        let (period, writer) = (self.writer.host.space().period().as_dvec3(), &mut self.writer);
        let count = writer.count(self.targets);
        writer.return_unless_below(&count);
        writer.declare_cells();
        let nearest = if !writer.host.space().wraps() {
            "offset".to_owned()
        } else {
            format!("offset - {0} * (vec3f(offset > 0.5 * {0}) - vec3f(offset < -0.5 * {0}))", vector(period))
        };
        writer.globals += &format!("fn nearest_image(offset: vec3f) -> vec3f {{ return {nearest}; }}\n");
        let here = writer.vector(local_position(self.targets), "i")?;
        writer.line(format!("let here = {here};"));
        let displaced =
            sums[0].0.displaced().and_then(|key| writer.vector(key.of(self.targets).place(), "i"));
        writer.line(format!("let measured = {};", displaced.as_deref().unwrap_or("here")));
        for (law, (sum, _)) in sums.iter().enumerate() {
            (0..sum.outputs().len())
                .for_each(|component| writer.line(format!("var sum{law}_{component} = 0f;")));
        }
        Some(())
    }

    /// The variable for one of the particle's own inputs. The value is zero if the particle's set lacks that column.
    fn own(&mut self, source: Option<(Place, usize)>) -> String {
        let mut read = |(place, component): (Place, usize)| {
            if !self.own.contains_key(&(place, component)) {
                let (value, name) =
                    (self.writer.column(place, "i", component, false)?, self.writer.fresh_name());
                self.writer.prologue += &format!("    let {name} = {value};\n");
                self.own.insert((place, component), name);
            }
            self.own.get(&(place, component)).cloned()
        };
        source.and_then(&mut read).unwrap_or_else(|| "from_bits(0u)".to_owned())
    }

    /// Emits the first `count` results of a tape. `other` supplies the inputs from [`input::OTHER`] on.
    fn emit(
        &mut self,
        sum: &Sum,
        traced: &Traced,
        count: usize,
        other: impl Fn(&mut Self, usize) -> String,
    ) -> Vec<String> {
        let (results, own) = (&traced.results[..count], sum.inputs(self.targets));
        let mut emitted = Emitted::new(&traced.tape);
        for (node, is_needed) in traced.tape.needed_for(results.iter().copied()).into_iter().enumerate() {
            let (true, Op::Input(number)) = (is_needed, &traced.tape.nodes[node].op) else { continue };
            let value = match *number {
                input::SQUARE => "square".to_owned(),
                input::VALUE => "value".to_owned(),
                input::GRADIENT_FACTOR => "slope".to_owned(),
                input::WEIGHT => "weight".to_owned(),
                number @ input::OTHER.. => other(self, number - input::OTHER),
                number @ input::OWN.. => {
                    let source = own[number - input::OWN].filter(|(place, _)| self.writer.host.has(*place));
                    match source.is_none() && sum.mirrors_neighbours() {
                        true => other(self, number - input::OWN),
                        false => self.own(source),
                    }
                }
                axis => format!("offset[{}]", axis - input::OFFSET),
            };
            emitted.set(node, Narrow(self.writer.define(value)));
        }
        self.writer.emit(&traced.tape, results, &mut emitted, |_, _| Narrow(String::new()));
        results.iter().map(|&result| emitted.of(result).narrow()).collect()
    }

    /// Emits the first `count` components of a law's term for the neighbour `j` in a set.
    fn term(&mut self, sum: &Sum, set: Set, count: usize) -> Vec<String> {
        let (own, neighbour_inputs) = (sum.inputs(self.targets), sum.inputs(set));
        self.emit(sum, &sum.term(self.writer.host.kernel(), set), count, |traversal, index| {
            let read = neighbour_inputs[index]
                .and_then(|(place, component)| traversal.writer.column(place, "j", component, false));
            read.unwrap_or_else(|| traversal.own(own[index]))
        })
    }

    /// Emits the loop that adds the terms of all neighbours in one set.
    fn sum_over_set(&mut self, set: Set, sums: &[(&Sum, Option<&Sum>)]) -> Option<()> {
        let (reach, writer) = (self.writer.host.space().support_radius(), &mut self.writer);
        let (layout, cells, span) = (
            writer.layout(set),
            writer.bind(Resource::Cells(set), "u32", false),
            writer.resources.grid.span(),
        );
        let there = writer.vector(local_position(set), "j")?;
        let displaced = sums[0].0.displaced().map(|key| writer.vector(key.of(set).place(), "j"));
        let (measured, [x, y, z], reach) =
            (displaced.flatten().unwrap_or(there.clone()), span.to_array(), literal(reach * reach));
        // A row that wraps around the table consists of two ranges of particles, which are numbered as one.
        writer.line(format!(
            "if {layout}.x > 0u {{
    let table = {layout}.yzw;
    let own = cell_of(here, table);
    let corner = select(own, table, own == vec3u()) - 1u;
    for (var z = 0u; z < {z}u; z += 1u) {{ for (var y = 0u; y < {y}u; y += 1u) {{
    let beyond = corner.yz + vec2u(y, z);
    let wrapped = select(beyond, beyond - table.yz, beyond >= table.yz);
    let row = (wrapped.y * table.y + wrapped.x) * table.x;
    let start = {cells}[row + corner.x];
    let unbroken = {cells}[row + min(corner.x + {x}u, table.x)] - start;
    var again = 0u;
    var candidates = unbroken;
    if corner.x + {x}u > table.x {{
        again = {cells}[row] - unbroken;
        candidates = {cells}[row + corner.x + {x}u - table.x] - again;
    }}
    for (var first = 0u; first < candidates; first += 32u) {{
    var in_reach = 0u;
    for (var candidate = first; candidate < min(first + 32u, candidates); candidate += 1u) {{
        let j = candidate + select(again, start, candidate < unbroken);
        let offset = nearest_image(here - {there});
        in_reach |= u32(dot(offset, offset) < {reach}) << (candidate - first);
    }}
    for (; in_reach != 0u; in_reach &= in_reach - 1u) {{
    let candidate = first + firstTrailingBit(in_reach);
    let j = candidate + select(again, start, candidate < unbroken);
    let offset = nearest_image(measured - {measured});
    let square = dot(offset, offset);"
        ));
        let kernel = writer.host.kernel().trace();
        let mut emitted = Emitted::new(&kernel.tape);
        writer.emit(&kernel.tape, &kernel.results, &mut emitted, |_, _| Narrow("square".to_owned()));
        let [value, slope] = [0, 1].map(|result| emitted.of(kernel.results[result]).narrow());
        writer.line(format!("let value = {value};\n    let slope = select(0f, {slope}, square > 0.0);"));

        for (law, &(sum, weight_source)) in sums.iter().enumerate() {
            if !sum.sources().contains(&set)
                || weight_source.is_some_and(|weight_source| !weight_source.sources().contains(&set))
            {
                continue;
            }
            self.writer.line(format!(
                "if (square < {reach}) & ({} | (square > 0.0)) {{",
                weight_source.unwrap_or(sum).counts_itself()
            ));
            if let Some(weight_source) = weight_source {
                let weight = self.term(weight_source, set, 1).pop()?;
                self.writer.line(format!("let weight = {weight};"));
            }
            for (component, term) in self.term(sum, set, sum.outputs().len()).into_iter().enumerate() {
                self.writer.line(format!("sum{law}_{component} += {term};"));
            }
            self.writer.line("}");
        }
        self.writer.line("} } } } }");
        Some(())
    }

    fn finish(&mut self, law: usize, sum: &Sum) -> Option<()> {
        let results = self
            .emit(sum, &sum.finish(), sum.outputs().len(), |_, component| format!("sum{law}_{component}"));
        for (result, (place, component, adds)) in
            results.into_iter().zip(sum.outputs()).filter_map(|(a, b)| Some((a, b?)))
        {
            let target = self.writer.column(place, "i", component, true)?;
            self.writer.line(format!("{target} {} {result};", if adds { "+=" } else { "=" }));
        }
        Some(())
    }
}

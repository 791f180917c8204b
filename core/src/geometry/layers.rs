//! Wall particles in layers at ½, 1½ ... spacings beneath a solid's surface.
//!
//! These layers continue the lattice of liquid particles that start half a spacing from the wall. The liquid therefore
//! starts at rest density, with no initial pressure pulse.

use glam::DVec3;

use super::edges::{LayerPoint, MAX_EDGE_OFFSET};
use super::thin::{MIN_TWO_SIDED_THICKNESS, Segment};
use super::{Axis, Bounds, Dimensions, Domain, Shape};

/// One wall particle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WallSample {
    /// Its position, m.
    pub position: DVec3,
    /// The unit normal, pointing into the liquid. It is zero in a wall so thin that the particle is near the liquid on
    /// both sides.
    pub normal: DVec3,
    /// The volume that the particle represents, in lattice cells.
    pub volume: f64,
}

/// Samples solids as layers of wall particles.
#[derive(Clone, Copy, Debug)]
pub struct Layers {
    spacing: f64,
    count: usize,
    dimensions: Dimensions,
    /// A corner of the lattice. Particles are placed where the lattice's lines cross a layer.
    corner: DVec3,
}

/// The centre and the width of a slice of one axis, m.
type Slice = (f64, f64);

impl Layers {
    /// Enough layers to fill a kernel that is centred on the surface and has a support radius of `support` spacings.
    pub fn new(domain: &Domain, spacing: f64, support: f64) -> Self {
        let count = (support - 0.5).ceil() as usize;
        Self { spacing, count, dimensions: domain.dimensions, corner: domain.bounds.min }
    }

    /// The same layers on a lattice with this corner, m, instead of the domain's corner.
    pub fn aligned_with(self, corner: DVec3) -> Self {
        Self { corner, ..self }
    }

    /// Adds the layers outside the domain's walls to `samples`. Along each wall the lattice is stretched to fit.
    pub fn around(&self, domain: &Domain, region: &Bounds, samples: &mut Vec<WallSample>) {
        let (bounds, inside) = (domain.bounds, domain.within_walls());
        let slices = Axis::ALL.map(|axis| {
            let (a, mut slices) = (axis.index(), self.fitted_slices(&bounds, axis, region, 0));
            // The layers extend beyond an open face too, so that liquid does not fall off the floor's edge before it is
            // removed.
            if a < self.dimensions.count() && !domain.is_periodic(axis) {
                let depths = (0..self.count).map(|layer| (layer as f64 + 0.5) * self.spacing);
                let outside = depths.flat_map(|depth| [bounds.min[a] - depth, bounds.max[a] + depth]);
                slices.extend(outside.map(|centre| (centre, self.spacing)));
            }
            slices
        });
        self.sample_cells(&slices, region, samples, |point| {
            (point.clamp(inside.min, inside.max) - point).try_normalize()
        });
    }

    /// Adds the layers inside a box to `samples`. Between the box's outermost layers the lattice is stretched to fit.
    pub fn inside(&self, bounds: &Bounds, shape: &dyn Shape, region: &Bounds, samples: &mut Vec<WallSample>) {
        let slices = Axis::ALL.map(|axis| self.fitted_slices(bounds, axis, region, 1));
        let deepest = (self.count as f64 + 0.25) * self.spacing;
        let is_thin = self
            .dimensions
            .axes()
            .any(|axis| bounds.size()[axis.index()] < MIN_TWO_SIDED_THICKNESS * self.spacing);
        let normal = |point| if is_thin { DVec3::ZERO } else { shape.normal(point, self.spacing) };
        self.sample_cells(&slices, region, samples, |point| {
            (shape.distance(point) > -deepest).then(|| normal(point))
        });
    }

    /// Adds the layers inside any shape to `samples`, with a particle wherever a lattice line crosses a layer.
    ///
    /// Lines along all axes contribute, each weighted by how nearly perpendicular it is to the surface. The weights sum
    /// to one, so the total volume is correct at any slope and there are no seams.
    pub fn beneath<S: Shape + ?Sized>(&self, shape: &S, region: &Bounds, samples: &mut Vec<WallSample>) {
        self.along_lines(shape, region, |line, segment, normals, depth| {
            let crossings = segment.crossings(shape, normals, depth, self.spacing).into_iter().flatten();
            let found = crossings.filter_map(|crossing| sample_at_crossing(line, crossing));
            let owned = found.filter(|sample| region.owns(sample.position));
            samples.extend(owned.map(|sample| sample.trimmed_at_mid_plane(shape, depth, self.spacing)));
        });
    }

    /// Like [`beneath`](Self::beneath), but the volume is also correct at sharp outer edges, wherever they lie on the
    /// lattice. It takes about three times as long.
    pub fn beneath_edges<S: Shape + ?Sized>(
        &self,
        shape: &S,
        region: &Bounds,
        samples: &mut Vec<WallSample>,
    ) {
        let Self { spacing, dimensions, .. } = *self;
        self.along_lines(shape, &region.grown(MAX_EDGE_OFFSET * spacing), |line, segment, normals, depth| {
            let crossings = segment
                .crossings_at_edge(normals, depth, spacing)
                .unwrap_or_else(|| segment.crossings(shape, normals, depth, spacing));
            for sample in
                crossings.into_iter().flatten().filter_map(|crossing| sample_at_crossing(line, crossing))
            {
                let WallSample { position, normal, .. } = sample;
                let point = LayerPoint { shape, position, normal, line, depth, spacing, dimensions };
                let pieces = point.split_at_edges(sample.trimmed_at_mid_plane(shape, depth, spacing));
                samples.extend(pieces.into_iter().filter(|piece| region.owns(piece.position)));
            }
        });
    }

    /// Visits each segment of the region's lattice lines that may cross a layer. `visit` receives the line's axis, the
    /// segment, the normals at the segment's ends, and the layer's depth, m.
    fn along_lines<S: Shape + ?Sized>(
        &self,
        shape: &S,
        region: &Bounds,
        mut visit: impl FnMut(Axis, &Segment, [DVec3; 2], f64),
    ) {
        let thickness = self.count as f64 * self.spacing;
        if shape.distance(region.centre()).abs() > 0.5 * region.size().length() + thickness + self.spacing {
            return;
        }
        // Segments are half a spacing long. Their ends avoid the lattice's points, where a layer could lie exactly.
        let stride = 0.5 * self.spacing;
        for axis in self.dimensions.axes() {
            let searched = &Bounds { min: region.min - self.spacing * axis.unit(), ..*region };
            let slices = Axis::ALL.map(|other| match other {
                _ if other == axis => self.uniform_slices(other, searched, stride),
                _ => self.uniform_slices(other, searched, self.spacing),
            });
            for (start, _) in cells_of(&slices, searched) {
                let end = start + axis.unit() * stride;
                // A segment that starts outside the shape is too short to reach the first layer.
                if shape.distance_up_to(start, stride) > 0.2 * stride {
                    continue;
                }
                let from = -shape.distance_up_to(start, thickness);
                if from >= thickness {
                    continue;
                }
                let segment = Segment { ends: [start, end], depths: [from, -shape.distance(end)] };
                for depth in (0..self.count).map(|layer| (layer as f64 + 0.5) * self.spacing) {
                    if segment.may_cross(depth, self.spacing) {
                        visit(axis, &segment, segment.ends.map(|end| shape.normal(end, self.spacing)), depth);
                    }
                }
            }
        }
    }

    /// Divides the region along one axis into slices of equal width.
    fn uniform_slices(&self, axis: Axis, region: &Bounds, width: f64) -> Vec<Slice> {
        let a = axis.index();
        if a >= self.dimensions.count() {
            return vec![(0.0, self.spacing)];
        }
        let index = |x: f64| ((x - self.corner[a]) / width).floor() as i64;
        (index(region.min[a])..=index(region.max[a]))
            .map(|i| (self.corner[a] + (i as f64 + 0.5) * width, width))
            .collect()
    }

    /// Divides a box along one axis, and returns the slices that may lie in the region. If the box is wide enough,
    /// `exact` slices at each end are exactly one spacing wide. The rest of the box is divided equally, into slices as
    /// near to that width as possible.
    fn fitted_slices(&self, bounds: &Bounds, axis: Axis, region: &Bounds, exact: usize) -> Vec<Slice> {
        let a = axis.index();
        if a >= self.dimensions.count() {
            return vec![(0.0, self.spacing)];
        }
        let (min, max) = (bounds.min[a], bounds.max[a]);
        let exact = if max - min < (2.0 * exact as f64 + 0.5) * self.spacing { 0 } else { exact };
        let (start, length) =
            (min + exact as f64 * self.spacing, max - min - 2.0 * exact as f64 * self.spacing);
        let count = (length / self.spacing).round().max(1.0);
        let width = length / count;
        let index = |x: f64| ((x - start) / width).clamp(0.0, count - 1.0) as u64;
        let middle =
            (index(region.min[a])..=index(region.max[a])).map(|i| (start + (i as f64 + 0.5) * width, width));
        let ends =
            (0..exact).map(|i| (i as f64 + 0.5) * self.spacing).flat_map(|depth| [min + depth, max - depth]);
        middle.chain(ends.map(|centre| (centre, self.spacing))).collect()
    }

    /// Adds a sample at the centre of each cell of the slices that is in the region and for which `normal` gives a
    /// value.
    fn sample_cells(
        &self,
        slices: &[Vec<Slice>; 3],
        region: &Bounds,
        samples: &mut Vec<WallSample>,
        normal: impl Fn(DVec3) -> Option<DVec3>,
    ) {
        samples.extend(cells_of(slices, region).filter_map(|(position, size)| {
            Some(WallSample {
                position,
                normal: normal(position)?,
                volume: (size / self.spacing).element_product(),
            })
        }));
    }
}

/// The particle where a line along this axis crosses a layer, or `None` if the line meets the surface too obliquely.
fn sample_at_crossing(line: Axis, (position, normal): (DVec3, DVec3)) -> Option<WallSample> {
    let weights = (normal * normal - 0.25).max(DVec3::ZERO);
    let weight = weights[line.index()] / weights.element_sum();
    (weight > 0.0).then(|| WallSample { position, normal, volume: weight / normal[line.index()].abs() })
}

/// The centres and sizes of the cells that the slices make, within the region.
fn cells_of(slices: &[Vec<Slice>; 3], region: &Bounds) -> impl Iterator<Item = (DVec3, DVec3)> {
    let [xs, ys, zs] = slices;
    let cells = zs.iter().flat_map(move |z| ys.iter().flat_map(move |y| xs.iter().map(move |x| (x, y, z))));
    let cells = cells.map(|(x, y, z)| (DVec3::new(x.0, y.0, z.0), DVec3::new(x.1, y.1, z.1)));
    cells.filter(|(centre, _)| region.owns(*centre))
}

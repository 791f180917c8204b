//! Wall particles in layers at ½, 1½ ... spacings beneath a true surface.
//!
//! Liquid on a lattice half a spacing from a wall then finds its lattice continued, and starts at rest
//! density without a kick.

use glam::DVec3;

use super::edges::{FURTHEST, Site};
use super::thin::{SIDED, Stretch};
use super::{Axis, Bounds, Dimensions, Domain, Shape};

/// One wall particle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WallSample {
    /// Where it is, m.
    pub position: DVec3,
    /// The direction from it to the liquid. It is zero in a wall so thin that liquid on either side is near.
    pub normal: DVec3,
    /// The volume that it stands for, in lattice cells.
    pub volume: f64,
}

/// How walls are to be sampled.
#[derive(Clone, Copy, Debug)]
pub struct Layers {
    spacing: f64,
    count: usize,
    dimensions: Dimensions,
    /// A corner of the lattice along whose lines surfaces are found.
    corner: DVec3,
}

/// The centre and the width of a slice of one axis, m.
type Slice = (f64, f64);

impl Layers {
    /// Enough layers to fill a kernel of `support` spacings that is centred on the surface.
    pub fn new(domain: &Domain, spacing: f64, support: f64) -> Self {
        let count = (support - 0.5).ceil() as usize;
        Self { spacing, count, dimensions: domain.dimensions, corner: domain.bounds.min }
    }

    /// The same layers, found along the lines of a lattice with this corner, m, in place of the domain's.
    pub fn aligned_with(self, corner: DVec3) -> Self {
        Self { corner, ..self }
    }

    /// The layers outside the domain's walls. Along a wall the lattice is stretched to fit.
    pub fn around(&self, domain: &Domain, region: &Bounds, samples: &mut Vec<WallSample>) {
        let (bounds, inside) = (domain.bounds, domain.within_walls());
        let slices = Axis::ALL.map(|axis| {
            let (a, mut slices) = (axis.index(), self.stretched(&bounds, axis, region, 0));
            // Beyond an open face too, so that liquid does not fall off the floor's edge before it leaves.
            if a < self.dimensions.count() && !domain.is_periodic(axis) {
                let depths = (0..self.count).map(|layer| (layer as f64 + 0.5) * self.spacing);
                let outside = depths.flat_map(|depth| [bounds.min[a] - depth, bounds.max[a] + depth]);
                slices.extend(outside.map(|centre| (centre, self.spacing)));
            }
            slices
        });
        self.cross(&slices, region, samples, |point| {
            (point.clamp(inside.min, inside.max) - point).try_normalize()
        });
    }

    /// The layers inside a box. Between its outermost layers the lattice is stretched to fit.
    pub fn inside(&self, bounds: &Bounds, shape: &dyn Shape, region: &Bounds, samples: &mut Vec<WallSample>) {
        let slices = Axis::ALL.map(|axis| self.stretched(bounds, axis, region, 1));
        let deepest = (self.count as f64 + 0.25) * self.spacing;
        let is_thin = self.dimensions.axes().any(|axis| bounds.size()[axis.index()] < SIDED * self.spacing);
        let normal = |point| if is_thin { DVec3::ZERO } else { shape.normal(point, self.spacing) };
        self.cross(&slices, region, samples, |point| {
            (shape.distance(point) > -deepest).then(|| normal(point))
        });
    }

    /// The layers inside any shape: where the lattice's lines cross each layer.
    ///
    /// Lines along all axes take part, weighted by how squarely they meet the surface. The weights add up
    /// to one, so the volume is right at any slope and has no seams.
    pub fn beneath<S: Shape + ?Sized>(&self, shape: &S, region: &Bounds, samples: &mut Vec<WallSample>) {
        self.along_lines(shape, region, |line, stretch, normals, depth| {
            let crossings = stretch.crossings(shape, normals, depth, self.spacing).into_iter().flatten();
            let found = crossings.filter_map(|crossing| on_line(line, crossing));
            let owned = found.filter(|sample| region.owns(sample.position));
            samples.extend(owned.map(|sample| sample.on_own_side(shape, depth, self.spacing)));
        });
    }

    /// As [`beneath`](Self::beneath), for a shape that may have sharp outer edges: the volume is right there too, wherever
    /// they lie on the lattice. It takes some three times as long.
    pub fn beneath_edges<S: Shape + ?Sized>(
        &self,
        shape: &S,
        region: &Bounds,
        samples: &mut Vec<WallSample>,
    ) {
        let Self { spacing, dimensions, .. } = *self;
        self.along_lines(shape, &region.grown(FURTHEST * spacing), |line, stretch, normals, depth| {
            let crossings = stretch
                .crossings_at_edge(normals, depth, spacing)
                .unwrap_or_else(|| stretch.crossings(shape, normals, depth, spacing));
            for sample in crossings.into_iter().flatten().filter_map(|crossing| on_line(line, crossing)) {
                let WallSample { position, normal, .. } = sample;
                let site = Site { shape, position, normal, line, depth, spacing, dimensions };
                let pieces = site.cut(sample.on_own_side(shape, depth, spacing));
                samples.extend(pieces.into_iter().filter(|piece| region.owns(piece.position)));
            }
        });
    }

    /// Visits each stretch of the region's lines that may cross a layer, with the line's axis, the normals at the stretch's
    /// ends, and the layer's depth, m.
    fn along_lines<S: Shape + ?Sized>(
        &self,
        shape: &S,
        region: &Bounds,
        mut visit: impl FnMut(Axis, &Stretch, [DVec3; 2], f64),
    ) {
        let thickness = self.count as f64 * self.spacing;
        if shape.distance(region.centre()).abs() > 0.5 * region.size().length() + thickness + self.spacing {
            return;
        }
        // Half a spacing at a time, and off the lattice, where a layer could lie exactly.
        let stride = 0.5 * self.spacing;
        for axis in self.dimensions.axes() {
            let searched = &Bounds { min: region.min - self.spacing * axis.unit(), ..*region };
            let slices = Axis::ALL.map(|other| match other {
                _ if other == axis => self.regular(other, searched, stride),
                _ => self.regular(other, searched, self.spacing),
            });
            for (start, _) in points(&slices, searched) {
                let end = start + axis.unit() * stride;
                // From outside, a stretch cannot get down to the first layer.
                if shape.distance_up_to(start, stride) > 0.2 * stride {
                    continue;
                }
                let from = -shape.distance_up_to(start, thickness);
                if from >= thickness {
                    continue;
                }
                let stretch = Stretch { ends: [start, end], depths: [from, -shape.distance(end)] };
                for depth in (0..self.count).map(|layer| (layer as f64 + 0.5) * self.spacing) {
                    if stretch.may_cross(depth, self.spacing) {
                        visit(axis, &stretch, stretch.ends.map(|end| shape.normal(end, self.spacing)), depth);
                    }
                }
            }
        }
    }

    /// Slices of one width through the region.
    fn regular(&self, axis: Axis, region: &Bounds, width: f64) -> Vec<Slice> {
        let a = axis.index();
        if a >= self.dimensions.count() {
            return vec![(0.0, self.spacing)];
        }
        let index = |x: f64| ((x - self.corner[a]) / width).floor() as i64;
        (index(region.min[a])..=index(region.max[a]))
            .map(|i| (self.corner[a] + (i as f64 + 0.5) * width, width))
            .collect()
    }

    /// The slices of a box that may lie in the region: `exact` of one spacing at each end, if there is room,
    /// and between them a whole number of nearly that width.
    fn stretched(&self, bounds: &Bounds, axis: Axis, region: &Bounds, exact: usize) -> Vec<Slice> {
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

    /// A sample at each crossing of the slices that is in the region and has a normal.
    fn cross(
        &self,
        slices: &[Vec<Slice>; 3],
        region: &Bounds,
        samples: &mut Vec<WallSample>,
        normal: impl Fn(DVec3) -> Option<DVec3>,
    ) {
        samples.extend(points(slices, region).filter_map(|(position, size)| {
            Some(WallSample {
                position,
                normal: normal(position)?,
                volume: (size / self.spacing).element_product(),
            })
        }));
    }
}

/// The particle where a line along this axis crosses a layer, unless it meets the surface too obliquely to count.
fn on_line(line: Axis, (position, normal): (DVec3, DVec3)) -> Option<WallSample> {
    let weights = (normal * normal - 0.25).max(DVec3::ZERO);
    let share = weights[line.index()] / weights.element_sum();
    (share > 0.0).then(|| WallSample { position, normal, volume: share / normal[line.index()].abs() })
}

/// The centres and sizes of the cells that the slices make, within the region.
fn points(slices: &[Vec<Slice>; 3], region: &Bounds) -> impl Iterator<Item = (DVec3, DVec3)> {
    let [xs, ys, zs] = slices;
    let cells = zs.iter().flat_map(move |z| ys.iter().flat_map(move |y| xs.iter().map(move |x| (x, y, z))));
    let cells = cells.map(|(x, y, z)| (DVec3::new(x.0, y.0, z.0), DVec3::new(x.1, y.1, z.1)));
    cells.filter(|(centre, _)| region.owns(*centre))
}

//! The lattice sites of an emitter's inlet, and how they fit onto the surface behind them.

use lahar_core::engine::Emitter;
use lahar_core::geometry::Placement;
use lahar_core::glam::{DVec2, IVec2};
use lahar_core::prelude::*;
use lahar_core::problem::rounded;

/// The maximum number of sites. Every site is visited in every step.
const MAX_SITES: f64 = 1e6;
/// An inlet counts as buried if less than this fraction of its area is free. An inlet that is centred on a wall passes.
const MIN_FREE_FRACTION: f64 = 0.4;
/// The distance that a particle needs from a wall, in spacings, less a little for rounding.
const CLEARANCE: f64 = 0.499;

/// A patch of a square lattice in the plane of an emitter's opening.
pub(super) struct Inlet {
    /// The lattice's axes at rest. In two dimensions the second is zero.
    across: [DVec3; 2],
    /// The offset from the centre of the inlet to the cell (0, 0), in spacings.
    shift: DVec2,
    /// The lattice cells of the sites, in the order in which they release particles.
    cells: Vec<IVec2>,
    area: f64,
}

impl Inlet {
    /// Lays out enough sites to cover the inlet's area, as near to its centre as walls and solids allow at the time
    /// when it opens.
    pub fn new(physics: &Physics, emitter: &Emitter) -> Result<Self, Problem> {
        // Diggable ground is ignored, because it may have changed by then. It blocks sites only while it covers them.
        let physics = &mut physics.clone();
        physics.solids.retain(|solid| solid.shape.voxels().is_none());
        let (spacing, dimensions) = (physics.spacing, physics.dimensions());
        let (area, site_area) = (Emitter::area(emitter.radius, dimensions), physics.cell_volume() / spacing);
        // Rounded up, so that particles that leave at the emitter's speed are at least a spacing apart.
        let wanted = (area / site_area - 1e-6).ceil().max(1.0);
        if wanted > MAX_SITES {
            let message = format!(
                "this mouth is {} particles in area, and the limit is {MAX_SITES:e}",
                rounded(wanted)
            );
            return Err(Problem::new(message).help("lengths are in metres").at("radius"));
        }
        let (across, shifts) = match dimensions {
            Dimensions::Two => ([emitter.direction.cross(DVec3::Z), DVec3::ZERO], 2),
            Dimensions::Three => (emitter.direction.any_orthonormal_pair().into(), 4),
        };
        let lay_out = |shift: &[f64; 2]| {
            let mut inlet = Self { across, shift: DVec2::from(*shift), cells: Vec::new(), area };
            inlet.cells = inlet.free_cells(physics, emitter);
            inlet.cells.truncate(wanted as usize);
            inlet
        };
        let layouts = [[0.0, 0.0], [0.5, 0.0], [0.0, 0.5], [0.5, 0.5]][..shifts].iter().map(lay_out);
        let best =
            layouts.min_by(|a, b| b.cells.len().cmp(&a.cells.len()).then(a.spread().total_cmp(&b.spread())));
        let Some(mut inlet) = best.filter(|inlet| inlet.cells.len() as f64 >= MIN_FREE_FRACTION * wanted)
        else {
            return Err(Problem::new(
                "this emitter's mouth is buried in a solid or a wall, or faces into one",
            )
            .help("move it to the surface or clear of it, point it away, or make it smaller")
            .at("position"));
        };
        inlet.area = area.min(inlet.cells.len() as f64 * site_area);
        inlet.shuffle();
        Ok(inlet)
    }

    /// The cells within a spacing of the inlet at which a particle can be released, nearest to the centre first.
    fn free_cells(&self, physics: &Physics, emitter: &Emitter) -> Vec<IVec2> {
        let (spacing, time) = (physics.spacing, emitter.discharge.start());
        let (pose, walls) =
            (self.at(physics, emitter, time), physics.placement(&physics.domain.motion, time));
        let max_offset = emitter.radius / spacing + 1.0;
        let [columns, rows] =
            self.across.map(|axis| if axis == DVec3::ZERO { 0 } else { max_offset as i32 + 1 });
        let cells =
            (-rows..=rows).flat_map(|row| (-columns..=columns).map(move |column| IVec2::new(column, row)));
        // A site must also be clear of open and periodic faces, so that the two ends of a period do not overlap.
        let is_inside = |base: SiteBase| {
            let (point, bounds) =
                (walls.to_rest(base.position + 0.5 * spacing * pose.axis), physics.domain.bounds);
            let depth = (point - bounds.min).min(bounds.max - point);
            physics.dimensions().axes().all(|axis| depth[axis.index()] >= CLEARANCE * spacing)
        };
        let mut cells: Vec<_> = cells
            .filter(|&cell| {
                self.offset(cell).length() <= max_offset && pose.base_at(cell).is_some_and(is_inside)
            })
            .collect();
        cells.sort_by(|&a, &b| self.offset(a).length_squared().total_cmp(&self.offset(b).length_squared()));
        cells
    }

    /// Orders the sites by a golden-ratio sequence, so that consecutive releases are far apart and give no net sideways
    /// push.
    fn shuffle(&mut self) {
        let mut keyed: Vec<_> =
            (0_u32..).map(|rank| rank.wrapping_mul(0x9E37_79B9)).zip(&self.cells).collect();
        keyed.sort_by_key(|(turn, _)| *turn);
        self.cells = keyed.into_iter().map(|(_, cell)| *cell).collect();
    }

    /// A cell's offset from the centre of the inlet, in spacings.
    pub fn offset(&self, cell: IVec2) -> DVec2 {
        cell.as_dvec2() + self.shift
    }

    /// The sum of the sites' squared distances from the centre, which is lowest for the most compact layout.
    fn spread(&self) -> f64 {
        self.cells.iter().map(|&cell| self.offset(cell).length_squared()).sum()
    }

    /// The lattice cell of each site.
    pub fn cells(&self) -> &[IVec2] {
        &self.cells
    }

    pub fn site_count(&self) -> usize {
        self.cells.len()
    }

    /// The area through which liquid passes, m². It is less than the emitter's area if a wall covers part of the inlet.
    pub fn area(&self) -> f64 {
        self.area
    }

    /// The inlet's pose at a time, s.
    pub fn at<'a>(&'a self, physics: &'a Physics, emitter: &'a Emitter, time: f64) -> InletPose<'a> {
        let placement = physics.placement(&emitter.motion, time);
        InletPose {
            centre: placement.to_scene(emitter.seed.position),
            axis: placement.rotate_to_scene(emitter.direction),
            across: self.across.map(|axis| placement.rotate_to_scene(axis)),
            inlet: self,
            physics,
            emitter,
            placement,
            time,
        }
    }
}

/// An inlet's position and orientation at one instant.
pub(super) struct InletPose<'a> {
    /// The centre of the inlet, m.
    pub centre: DVec3,
    /// The direction in which the inlet faces.
    pub axis: DVec3,
    /// The axes of the inlet's lattice.
    pub across: [DVec3; 2],
    physics: &'a Physics,
    inlet: &'a Inlet,
    emitter: &'a Emitter,
    placement: Placement,
    time: f64,
}

/// The base of a site: the point from which its inlet particles grow.
#[derive(Clone, Copy)]
pub(super) struct SiteBase {
    /// The position, m.
    pub position: DVec3,
    /// The velocity, m/s.
    pub velocity: DVec3,
    /// Whether the base is so near a surface that no liquid should be behind it.
    pub is_on_surface: bool,
}

impl InletPose<'_> {
    /// The base of a site, or `None` if a wall or a solid covers the site.
    pub fn base(&self, site: usize) -> Option<SiteBase> {
        self.base_at(self.inlet.cells[site])
    }

    /// The base of the site at a cell. A site that lies inside the ground moves forward to the surface, so that a vent
    /// fits a slope.
    fn base_at(&self, cell: IVec2) -> Option<SiteBase> {
        let (spacing, offset) = (self.physics.spacing, self.inlet.offset(cell));
        let clearance = |point| self.physics.clearance(self.wrap(point), self.time) / spacing;
        let in_plane = self.centre + spacing * (offset.x * self.across[0] + offset.y * self.across[1]);
        let mut advance = 0.0;
        while advance <= self.emitter.radius + spacing {
            let position = in_plane + advance * self.axis;
            let gap = clearance(position + 0.5 * spacing * self.axis);
            if gap >= CLEARANCE {
                let velocity = self.placement.velocity(self.placement.to_rest(position));
                return Some(SiteBase {
                    position,
                    velocity,
                    is_on_surface: clearance(position) < 0.9 * CLEARANCE,
                });
            }
            advance += spacing * (0.5 - gap).max(0.05);
        }
        None
    }

    /// Wraps a point into the domain along its periodic axes.
    pub fn wrap(&self, point: DVec3) -> DVec3 {
        let domain = &self.physics.domain;
        let from_centre = point - domain.bounds.centre();
        point + (domain.nearest_image(from_centre) - from_centre)
    }
}

//! The lattice sites of a mouth, and how they sit on whatever is behind them.

use lahar_core::engine::Emitter;
use lahar_core::geometry::Placement;
use lahar_core::glam::{DVec2, IVec2};
use lahar_core::prelude::*;
use lahar_core::problem::rounded;

/// Each site is looked at in every step.
const MOST_SITES: f64 = 1e6;
/// A mouth with less of its area free than this counts as buried. One that is centred on a wall passes.
const LEAST_FREE: f64 = 0.4;
/// The room that a particle needs from a wall, in spacings, less a little for rounding.
const CLEARANCE: f64 = 0.499;

/// A patch of a square lattice in the plane of an emitter's mouth.
pub(super) struct Mouth {
    /// The lattice's axes at rest. In two dimensions the second is zero.
    across: [DVec3; 2],
    /// From the middle of the mouth to the cell (0, 0), in spacings.
    shift: DVec2,
    /// In the order in which they take turns.
    cells: Vec<IVec2>,
    area: f64,
}

impl Mouth {
    /// Enough sites to cover the mouth's area, as near to its middle as walls and solids allow when it opens.
    pub fn new(physics: &Physics, emitter: &Emitter) -> Result<Self, Problem> {
        // Ground that can be dug may be anywhere by then, and covers sites only for as long as it is there.
        let physics = &mut physics.clone();
        physics.solids.retain(|solid| solid.shape.voxels().is_none());
        let (spacing, dimensions) = (physics.spacing, physics.dimensions());
        let (area, site_area) = (Emitter::area(emitter.radius, dimensions), physics.cell_volume() / spacing);
        // Rounded up, so that particles that leave at the emitter's speed are at least a spacing apart.
        let wanted = (area / site_area - 1e-6).ceil().max(1.0);
        if wanted > MOST_SITES {
            let message = format!(
                "this mouth is {} particles in area, and the limit is {MOST_SITES:e}",
                rounded(wanted)
            );
            return Err(Problem::new(message).help("lengths are in metres").at("radius"));
        }
        let (across, shifts) = match dimensions {
            Dimensions::Two => ([emitter.direction.cross(DVec3::Z), DVec3::ZERO], 2),
            Dimensions::Three => (emitter.direction.any_orthonormal_pair().into(), 4),
        };
        let lay_out = |shift: &[f64; 2]| {
            let mut mouth = Self { across, shift: DVec2::from(*shift), cells: Vec::new(), area };
            mouth.cells = mouth.free_cells(physics, emitter);
            mouth.cells.truncate(wanted as usize);
            mouth
        };
        let layouts = [[0.0, 0.0], [0.5, 0.0], [0.0, 0.5], [0.5, 0.5]][..shifts].iter().map(lay_out);
        let best =
            layouts.min_by(|a, b| b.cells.len().cmp(&a.cells.len()).then(a.spread().total_cmp(&b.spread())));
        let Some(mut mouth) = best.filter(|mouth| mouth.cells.len() as f64 >= LEAST_FREE * wanted) else {
            return Err(Problem::new(
                "this emitter's mouth is buried in a solid or a wall, or faces into one",
            )
            .help("move it to the surface or clear of it, point it away, or make it smaller")
            .at("position"));
        };
        mouth.area = area.min(mouth.cells.len() as f64 * site_area);
        mouth.shuffle();
        Ok(mouth)
    }

    /// The cells within a spacing of the mouth at which a particle can be born, nearest first.
    fn free_cells(&self, physics: &Physics, emitter: &Emitter) -> Vec<IVec2> {
        let (spacing, time) = (physics.spacing, emitter.discharge.start());
        let (pose, walls) = (self.at(physics, emitter, time), physics.place(&physics.domain.motion, time));
        let reach = emitter.radius / spacing + 1.0;
        let [columns, rows] = self.across.map(|axis| if axis == DVec3::ZERO { 0 } else { reach as i32 + 1 });
        let cells =
            (-rows..=rows).flat_map(|row| (-columns..=columns).map(move |column| IVec2::new(column, row)));
        // Also clear of open and periodic faces: the two ends of a period must not overlap.
        let is_inside = |seat: Seat| {
            let (point, bounds) =
                (walls.to_rest(seat.position + 0.5 * spacing * pose.axis), physics.domain.bounds);
            let depth = (point - bounds.min).min(bounds.max - point);
            physics.dimensions().axes().all(|axis| depth[axis.index()] >= CLEARANCE * spacing)
        };
        let mut cells: Vec<_> = cells
            .filter(|&cell| self.offset(cell).length() <= reach && pose.seat_at(cell).is_some_and(is_inside))
            .collect();
        cells.sort_by(|&a, &b| self.offset(a).length_squared().total_cmp(&self.offset(b).length_squared()));
        cells
    }

    /// Orders the sites by the golden ratio, so that births in a row are far apart and push to no one side.
    fn shuffle(&mut self) {
        let mut turns: Vec<_> =
            (0_u32..).map(|rank| rank.wrapping_mul(0x9E37_79B9)).zip(&self.cells).collect();
        turns.sort_by_key(|(turn, _)| *turn);
        self.cells = turns.into_iter().map(|(_, cell)| *cell).collect();
    }

    /// From the middle of the mouth, in spacings.
    pub fn offset(&self, cell: IVec2) -> DVec2 {
        cell.as_dvec2() + self.shift
    }

    fn spread(&self) -> f64 {
        self.cells.iter().map(|&cell| self.offset(cell).length_squared()).sum()
    }

    /// Each site's place on the lattice.
    pub fn cells(&self) -> &[IVec2] {
        &self.cells
    }

    pub fn site_count(&self) -> usize {
        self.cells.len()
    }

    /// The area through which liquid passes, m²: less than the emitter's where a wall covers some.
    pub fn area(&self) -> f64 {
        self.area
    }

    /// The mouth at a time, s.
    pub fn at<'a>(&'a self, physics: &'a Physics, emitter: &'a Emitter, time: f64) -> Pose<'a> {
        let placement = physics.place(&emitter.motion, time);
        Pose {
            centre: placement.to_scene(emitter.seed.position),
            axis: placement.turn(emitter.direction),
            across: self.across.map(|axis| placement.turn(axis)),
            mouth: self,
            physics,
            emitter,
            placement,
            time,
        }
    }
}

/// A mouth where it is at one instant.
pub(super) struct Pose<'a> {
    /// Its middle, m.
    pub centre: DVec3,
    /// The way that it faces.
    pub axis: DVec3,
    /// Its lattice's axes.
    pub across: [DVec3; 2],
    physics: &'a Physics,
    mouth: &'a Mouth,
    emitter: &'a Emitter,
    placement: Placement,
    time: f64,
}

/// The point from which a site's buds grow.
#[derive(Clone, Copy)]
pub(super) struct Seat {
    /// m.
    pub position: DVec3,
    /// m/s.
    pub velocity: DVec3,
    /// Whether it is too near a surface for liquid to belong behind it.
    pub is_grounded: bool,
}

impl Pose<'_> {
    /// A site's seat, unless it is covered.
    pub fn seat(&self, site: usize) -> Option<Seat> {
        self.seat_at(self.mouth.cells[site])
    }

    /// A site that lies in the ground moves forward to its surface, so that a vent fits a slope.
    fn seat_at(&self, cell: IVec2) -> Option<Seat> {
        let (spacing, offset) = (self.physics.spacing, self.mouth.offset(cell));
        let clearance = |point| self.physics.clearance(self.wrap(point), self.time) / spacing;
        let in_plane = self.centre + spacing * (offset.x * self.across[0] + offset.y * self.across[1]);
        let mut advance = 0.0;
        while advance <= self.emitter.radius + spacing {
            let position = in_plane + advance * self.axis;
            let room = clearance(position + 0.5 * spacing * self.axis);
            if room >= CLEARANCE {
                let velocity = self.placement.velocity(self.placement.to_rest(position));
                return Some(Seat { position, velocity, is_grounded: clearance(position) < 0.9 * CLEARANCE });
            }
            advance += spacing * (0.5 - room).max(0.05);
        }
        None
    }

    /// A point's image within the periods of the domain.
    pub fn wrap(&self, point: DVec3) -> DVec3 {
        let domain = &self.physics.domain;
        let from_middle = point - domain.bounds.centre();
        point + (domain.nearest_image(from_middle) - from_middle)
    }
}

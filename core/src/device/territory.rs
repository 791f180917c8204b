//! Where the liquid is, for a host that does not see it in every step.
//!
//! Walls and distances are sampled only near the liquid. While a device has the particles, the host samples them within a
//! margin of where it last saw the liquid. The device adds up how far the fastest particle goes, and before the margin is
//! spent the host looks again. What is out of the liquid's reach adds nothing, so no result depends on when that was.

use std::ops::Range;

use glam::{DVec3, I64Vec3};
use rustc_hash::FxHashSet;

use crate::engine::Physics;
use crate::fields::{ACCELERATION, NEXT_STEP, VELOCITY};
use crate::geometry::Bounds;
use crate::graph::{Read, Shared, Step};
use crate::lanes::Vector;
use crate::maps::Reduce;
use crate::particles::AnyColumn;
use crate::space::{GRID, Grid, Space};
use crate::trace::Symbol;

/// How far the fastest particles will have gone by the end of the next step, m, since the host last looked.
pub(crate) const TRAVEL: Shared<f64> = Shared::new("travel");

/// The side of a box, the margin around it, and the travel that spends the margin, in support radii. The rest of the
/// margin is for moves that are not in the velocity, such as shifting.
const SIDE: f64 = 4.0;
const MARGIN: f64 = 6.0;
const MOST_TRAVEL: f64 = 3.5;

/// Boxes of a coarse lattice that have held liquid.
pub(crate) struct Territory {
    boxes: FxHashSet<I64Vec3>,
    /// Whether it is the whole domain. The liquid need not be followed then.
    is_whole: bool,
    /// Whether any stage needs it, and whether the host has looked yet.
    is_used: bool,
    is_known: bool,
    /// The box beyond which there is no liquid.
    limit: Bounds,
    reach: f64,
    revision: u64,
}

impl Territory {
    pub fn new(physics: &Physics, space: &Space, is_used: bool) -> Self {
        let (reach, domain) = (f64::from(space.reach()), &physics.domain);
        let roaming = physics.dimensions().mask() * if domain.motion.displaces() { 1e300 } else { 0.0 };
        let Bounds { min, max } = domain.bounds.grown(reach);
        let limit = Bounds { min: min - roaming, max: max + roaming };
        Self {
            boxes: FxHashSet::default(),
            is_whole: false,
            is_used,
            is_known: false,
            limit,
            reach,
            revision: 0,
        }
    }

    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// Whether the device must add up the [`TRAVEL`].
    pub fn is_followed(&self) -> bool {
        self.is_used && !self.is_whole
    }

    /// m.
    pub fn most_travel(&self) -> f64 {
        if self.is_followed() { MOST_TRAVEL * self.reach } else { f64::INFINITY }
    }

    /// Whether the host must look at the liquid before the next step.
    pub fn is_spent(&self, travel: f64) -> bool {
        self.is_used && !self.is_known || travel > self.most_travel()
    }

    /// Forgets where the liquid was. Where it fills much of its domain, sampling all of that is cheaper than following it.
    pub fn restart(&mut self, physics: &Physics, particles: usize) {
        let room = physics.dimensions().volume(physics.domain.bounds.size()) / physics.cell_volume();
        self.is_whole = !physics.domain.motion.displaces() && room <= (8 * particles).max(4096) as f64;
        self.boxes.clear();
        (self.is_known, self.revision) = (true, self.revision + 1);
    }

    /// Takes in some rows of a column of positions.
    pub fn cover(&mut self, positions: &dyn AnyColumn, rows: Range<usize>) {
        if !self.is_followed() {
            return;
        }
        let [x, y, z] = [0, 1, 2].map(|axis| bytemuck::cast_slice::<u8, f64>(positions.bytes(axis)));
        let (mut last, before) = (None, self.boxes.len());
        for point in rows.map(|row| DVec3::new(x[row], y[row], z[row])).filter(|point| point.is_finite()) {
            let cell = (point / (SIDE * self.reach)).floor().as_i64vec3();
            if last.replace(cell) != Some(cell) {
                self.boxes.insert(cell);
            }
        }
        self.revision += u64::from(self.boxes.len() > before);
    }

    pub fn regions(&self) -> impl Iterator<Item = Bounds> {
        let around = |cell: &I64Vec3| {
            let min = cell.as_dvec3() * SIDE * self.reach;
            Bounds { min, max: min + SIDE * self.reach }.grown(MARGIN * self.reach).intersection(&self.limit)
        };
        self.boxes.iter().filter_map(around).chain(self.is_whole.then_some(self.limit))
    }

    /// The stage that adds to the travel, at the end of a step.
    pub fn odometer() -> Reduce {
        Reduce::new("follow the liquid", |all| {
            let (velocity, next) = (all.read(VELOCITY), all.read(NEXT_STEP));
            let ahead: Vector<Symbol> = velocity + all.read(ACCELERATION) * next.narrow();
            let speed = all.greatest(velocity.length_squared().max(ahead.length_squared())).max(0.0).sqrt();
            all.add_to(TRAVEL, speed * next);
        })
    }
}

/// Boxes that together hold all the liquid, for stages that sample walls near it.
pub struct Occupancy<'a>(Boxes<'a>);

enum Boxes<'a> {
    /// Those of the host's own grid, which are tight.
    Sorted(Read<'a, Grid>, &'a Space),
    /// Those that the liquid on a device keeps within.
    Followed(&'a super::link::Link),
}

impl<'a> Step<'a> {
    /// Where the liquid is, for a stage that [follows it](crate::graph::Access::follows_liquid).
    pub fn occupancy(&self) -> Occupancy<'a> {
        Occupancy(match self.world.link.as_ref().filter(|link| !link.sums_on_host) {
            Some(link) => Boxes::Followed(link),
            None => Boxes::Sorted(self.get(GRID), self.space()),
        })
    }
}

impl Occupancy<'_> {
    /// Whether the sets are sorted on a device. It heeds [`SORT_RANK`](crate::space::SORT_RANK).
    pub fn is_on_device(&self) -> bool {
        matches!(self.0, Boxes::Followed(_))
    }

    /// A number that changes whenever the boxes do.
    pub fn revision(&self) -> u64 {
        match &self.0 {
            Boxes::Sorted(grid, _) => grid.revision(),
            Boxes::Followed(link) => link.territory().revision,
        }
    }

    /// Visits the boxes. They hold the liquid to within the [skin](Space::skin), and some may come more than once.
    pub fn visit(&self, visit: impl FnMut(Bounds)) {
        match &self.0 {
            Boxes::Sorted(grid, space) => grid.visit_occupied(space, visit),
            Boxes::Followed(link) => link.territory().regions().for_each(visit),
        }
    }

    /// The sum of `term` over those visits.
    pub fn count<const N: usize>(&self, term: impl Fn(Bounds) -> [usize; N] + Sync) -> [usize; N] {
        if let Boxes::Sorted(grid, space) = &self.0 {
            return grid.count_occupied(space, term);
        }
        let mut total = [0; N];
        self.visit(|bounds| total.iter_mut().zip(term(bounds)).for_each(|(total, part)| *total += part));
        total
    }
}

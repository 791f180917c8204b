//! A mouth and its sites as a table of numbers. The host fills it in each step, and formulas find the sites around a particle
//! in it, so that no particle has to leave a device.

use lahar_core::glam::{IVec2, Vec2};
use lahar_core::prelude::*;

use super::mouth::{Mouth, Pose, Seat};

/// Where the table has the mouth's middle, its axis, its lattice's axes, and its [`Outlet`].
const CENTRE: usize = 0;
const AXIS: usize = 3;
const ACROSS: [usize; 2] = [6, 9];
const OUTFLOW: usize = 12;
const SPEED: usize = 15;
const REACH: usize = 16;
/// Where the lattice's cells begin, row by row, and the numbers in each.
const CELLS: usize = 17;
const WIDTH: usize = 10;

/// What one site has pushed out.
#[derive(Clone, Copy)]
pub(super) struct Piston {
    pub seat: Seat,
    /// The heights of its caps, behind and ahead, m.
    pub caps: [f64; 2],
}

/// How liquid leaves a mouth.
pub(super) struct Outlet {
    /// Its velocity from the mouth, m/s.
    pub outflow: DVec3,
    /// The speed of the pistons, m/s.
    pub speed: f64,
}

/// One emitter's table, which is empty in steps in which nothing has come out.
pub(super) struct SiteTable {
    pub shared: Shared<Vec<f32>>,
    /// The lattice's first cell, and its columns and rows. A border of cells without sites surrounds the mouth.
    first: IVec2,
    size: IVec2,
    /// From the middle of the mouth to the first cell, in spacings.
    corner: Vec2,
    origin: DVec3,
}

/// A particle, as seen from a mouth.
pub(super) struct MouthView {
    table: Table,
    /// From the middle of the mouth to the particle, m.
    pub offset: Vector<Symbol>,
    /// The way that the mouth faces.
    pub axis: Vector<Symbol>,
    /// See [`Outlet`].
    pub outflow: Vector<Symbol>,
    pub speed: Symbol,
}

/// One of the sites around a particle.
pub(super) struct Site {
    /// One less the square of the particle's distance from the site's axis, in spacings. It is above zero.
    pub profile: Symbol,
    /// The seat, from the middle of the mouth, m.
    pub seat: Vector<Symbol>,
    /// The seat's velocity, m/s.
    pub velocity: Vector<Symbol>,
    pub is_grounded: Flag,
    /// See [`Piston`].
    pub caps: [Symbol; 2],
}

impl SiteTable {
    pub fn new(mouth: &Mouth, setup: &mut Setup) -> Self {
        let cells = || mouth.cells().iter().copied();
        let [first, last] =
            [cells().fold(IVec2::ZERO, IVec2::min) - 1, cells().fold(IVec2::ZERO, IVec2::max) + 1];
        let (shared, corner) =
            (Shared::new(setup.unique_name("sites of a mouth")), mouth.offset(first).as_vec2());
        Self { shared, first, size: last - first + 1, corner, origin: setup.space().origin() }
    }

    /// Fills it, given a piston for each of the mouth's sites that is not covered.
    pub fn fill(&self, step: &Step, mouth: &Mouth, pose: &Pose, pistons: &[Option<Piston>], outlet: Outlet) {
        let extent = |piston: &Piston| piston.seat.position.distance(pose.centre) + piston.caps[1];
        let (table, reach) =
            (&mut *step.get_mut(self.shared), pistons.iter().flatten().map(extent).fold(0.0, f64::max));
        let vectors = [pose.centre - self.origin, pose.axis, pose.across[0], pose.across[1], outlet.outflow];
        table.clear();
        table.extend(
            vectors.iter().flat_map(DVec3::to_array).chain([outlet.speed, reach]).map(|number| number as f32),
        );
        table.resize(CELLS + WIDTH * self.size.element_product() as usize, 0.0);
        for (cell, piston) in mouth
            .cells()
            .iter()
            .zip(pistons)
            .filter_map(|(cell, piston)| Some((*cell - self.first, (*piston)?)))
        {
            let Piston { seat, caps } = piston;
            let numbers = [1.0, seat.is_grounded.into()].into_iter().chain(caps);
            let numbers =
                numbers.chain((seat.position - pose.centre).to_array()).chain(seat.velocity.to_array());
            let first = CELLS + WIDTH * (cell.x + cell.y * self.size.x) as usize;
            table[first..].iter_mut().zip(numbers).for_each(|(entry, number)| *entry = number as f32);
        }
    }

    pub fn view(&self, particle: &mut Scope, physics: &Physics) -> MouthView {
        let table = particle.table(self.shared);
        let [centre, axis, outflow] = [CENTRE, AXIS, OUTFLOW].map(|first| table.vector_at(first as f32));
        let offset = particle.read(POSITION).offset_from(self.origin) - centre;
        let nearest = |index: usize| {
            let (period, x) = (physics.domain.bounds.size()[index] as f32, offset[index]);
            if physics.domain.is_periodic(Axis::ALL[index]) {
                x - period * (x / period + 0.5).floor()
            } else {
                x
            }
        };
        MouthView { offset: Vector::from_fn(nearest), axis, outflow, speed: table.at(SPEED as f32), table }
    }

    /// Lets each site whose axis is within a spacing of the particle change a state. There are at most four.
    pub fn fold<S: lahar_core::trace::Symbols>(
        &self,
        view: &MouthView,
        spacing: f64,
        state: S,
        change: impl Fn(S, Site) -> S,
    ) -> S {
        let (table, last) = (&view.table, (self.size - 1).as_vec2());
        let place = [0, 1].map(|axis| {
            table.vector_at(ACROSS[axis] as f32).dot(view.offset) / spacing as f32 - self.corner[axis]
        });
        [Vec2::ZERO, Vec2::X, Vec2::Y, Vec2::ONE].into_iter().fold(state, |state, corner| {
            let cell = [0, 1].map(|axis| (place[axis].floor() + corner[axis]).clamp(0.0, last[axis]));
            let [x, y] = [0, 1].map(|axis| place[axis] - (place[axis].floor() + corner[axis]));
            let (first, profile) = (
                (cell[0] + cell[1] * self.size.x as f32) * WIDTH as f32 + CELLS as f32,
                1.0 - (x * x + y * y),
            );
            (table.at(first).greater(0.0) & profile.greater(0.0)).then(state, |state| {
                let (is_grounded, caps) =
                    (table.at(first + 1.0).greater(0.0), [2.0, 3.0].map(|cap| table.at(first + cap)));
                let [seat, velocity] = [4.0, 7.0].map(|vector| table.vector_at(first + vector));
                change(state, Site { profile, seat, velocity, is_grounded, caps })
            })
        })
    }
}

impl MouthView {
    /// Whether the particle may be within `margin`, m, of a seat or a cap.
    pub fn is_near(&self, margin: f64) -> Flag {
        let reach = self.table.at(REACH as f32);
        reach.greater(0.0) & self.offset.length().less(reach + margin as f32)
    }
}

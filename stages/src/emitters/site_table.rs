//! An inlet and its sites as a flat table of numbers. The host fills the table in each step, and traced formulas look
//! up the sites around a particle in it, so that no particle has to be downloaded from a device.

use lahar_core::glam::{IVec2, Vec2};
use lahar_core::prelude::*;

use super::inlet::{Inlet, InletPose, SiteBase};

/// The offsets in the table's header of the inlet's centre, its axis, its lattice's axes, its [`InletFlow`], and the
/// radius that encloses all its caps.
const CENTRE: usize = 0;
const AXIS: usize = 3;
const ACROSS: [usize; 2] = [6, 9];
const OUTFLOW: usize = 12;
const SPEED: usize = 15;
const RADIUS: usize = 16;
/// The offset at which the lattice's cells begin, row by row, and the number of entries for each cell.
const CELLS: usize = 17;
const CELL_SIZE: usize = 10;

/// One site's base and the caps that keep liquid clear of it.
#[derive(Clone, Copy)]
pub(super) struct SiteCaps {
    pub base: SiteBase,
    /// The heights of the rear and front caps, m.
    pub caps: [f64; 2],
}

/// The speeds at which liquid leaves an inlet.
pub(super) struct InletFlow {
    /// The liquid's velocity relative to the inlet, m/s.
    pub outflow: DVec3,
    /// The speed at which the inlet particles' fronts advance, m/s.
    pub speed: f64,
}

/// One emitter's table. It is empty in steps in which the emitter is not delivering.
pub(super) struct SiteTable {
    pub shared: Shared<Vec<f32>>,
    /// The lattice's first cell, and its numbers of columns and rows. A border of cells without sites surrounds the
    /// inlet.
    first: IVec2,
    size: IVec2,
    /// The offset from the centre of the inlet to the first cell, in spacings.
    corner: Vec2,
    origin: DVec3,
}

/// A particle's position relative to an inlet, with the inlet's own values, for traced formulas.
pub(super) struct InletView {
    table: Table,
    /// The offset from the centre of the inlet to the particle, m.
    pub offset: Vector<Symbol>,
    /// The direction in which the inlet faces.
    pub axis: Vector<Symbol>,
    /// See [`InletFlow`].
    pub outflow: Vector<Symbol>,
    pub speed: Symbol,
}

/// One of the sites around a particle.
pub(super) struct Site {
    /// `1 − s²`, where `s` is the particle's distance from the site's axis in spacings. It is always positive.
    pub profile: Symbol,
    /// The offset of the site's base from the centre of the inlet, m.
    pub base: Vector<Symbol>,
    /// The velocity of the site's base, m/s.
    pub velocity: Vector<Symbol>,
    pub is_on_surface: Flag,
    /// See [`SiteCaps`].
    pub caps: [Symbol; 2],
}

impl SiteTable {
    pub fn new(inlet: &Inlet, setup: &mut Setup) -> Self {
        let cells = || inlet.cells().iter().copied();
        let [first, last] =
            [cells().fold(IVec2::ZERO, IVec2::min) - 1, cells().fold(IVec2::ZERO, IVec2::max) + 1];
        let (shared, corner) =
            (Shared::new(setup.unique_name("sites of a mouth")), inlet.offset(first).as_vec2());
        Self { shared, first, size: last - first + 1, corner, origin: setup.space().origin() }
    }

    /// Fills the table. `site_caps` has an entry for each of the inlet's sites, which is `None` if the site is covered.
    pub fn fill(
        &self,
        step: &Step,
        inlet: &Inlet,
        pose: &InletPose,
        site_caps: &[Option<SiteCaps>],
        inlet_flow: InletFlow,
    ) {
        let extent = |site: &SiteCaps| site.base.position.distance(pose.centre) + site.caps[1];
        let (table, radius) =
            (&mut *step.get_mut(self.shared), site_caps.iter().flatten().map(extent).fold(0.0, f64::max));
        let vectors =
            [pose.centre - self.origin, pose.axis, pose.across[0], pose.across[1], inlet_flow.outflow];
        table.clear();
        table.extend(
            vectors
                .iter()
                .flat_map(DVec3::to_array)
                .chain([inlet_flow.speed, radius])
                .map(|number| number as f32),
        );
        table.resize(CELLS + CELL_SIZE * self.size.element_product() as usize, 0.0);
        for (cell, site) in inlet
            .cells()
            .iter()
            .zip(site_caps)
            .filter_map(|(cell, site)| Some((*cell - self.first, (*site)?)))
        {
            let SiteCaps { base, caps } = site;
            let numbers = [1.0, base.is_on_surface.into()].into_iter().chain(caps);
            let numbers =
                numbers.chain((base.position - pose.centre).to_array()).chain(base.velocity.to_array());
            let first = CELLS + CELL_SIZE * (cell.x + cell.y * self.size.x) as usize;
            table[first..].iter_mut().zip(numbers).for_each(|(entry, number)| *entry = number as f32);
        }
    }

    pub fn view(&self, particle: &mut Scope, physics: &Physics) -> InletView {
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
        InletView { offset: Vector::from_fn(nearest), axis, outflow, speed: table.at(SPEED as f32), table }
    }

    /// Folds `update` over the sites whose axes are within a spacing of the particle. There are at most four.
    pub fn fold<S: lahar_core::trace::Symbols>(
        &self,
        view: &InletView,
        spacing: f64,
        state: S,
        update: impl Fn(S, Site) -> S,
    ) -> S {
        let (table, last) = (&view.table, (self.size - 1).as_vec2());
        let place = [0, 1].map(|axis| {
            table.vector_at(ACROSS[axis] as f32).dot(view.offset) / spacing as f32 - self.corner[axis]
        });
        [Vec2::ZERO, Vec2::X, Vec2::Y, Vec2::ONE].into_iter().fold(state, |state, corner| {
            let cell = [0, 1].map(|axis| (place[axis].floor() + corner[axis]).clamp(0.0, last[axis]));
            let [x, y] = [0, 1].map(|axis| place[axis] - (place[axis].floor() + corner[axis]));
            let (first, profile) = (
                (cell[0] + cell[1] * self.size.x as f32) * CELL_SIZE as f32 + CELLS as f32,
                1.0 - (x * x + y * y),
            );
            (table.at(first).greater(0.0) & profile.greater(0.0)).then(state, |state| {
                let (is_on_surface, caps) =
                    (table.at(first + 1.0).greater(0.0), [2.0, 3.0].map(|cap| table.at(first + cap)));
                let [base, velocity] = [4.0, 7.0].map(|vector| table.vector_at(first + vector));
                update(state, Site { profile, base, velocity, is_on_surface, caps })
            })
        })
    }
}

impl InletView {
    /// Whether the particle may be within `margin`, m, of a site's base or cap.
    pub fn is_near(&self, margin: f64) -> Flag {
        let radius = self.table.at(RADIUS as f32);
        radius.greater(0.0) & self.offset.length().less(radius + margin as f32)
    }
}

//! The cells by which a device sorts and searches.
//!
//! Cells are a support radius wide. Their table wraps round along every axis, so its size follows the particles and not
//! the domain. Far cells may then share an entry, which costs time and changes no result: a sum visits the cells around a
//! particle in a fixed order, and tests every distance.

use lahar_core::device::host::Host;
use lahar_core::geometry::Axis;
use lahar_core::glam::{DVec3, UVec3};

/// The most cells that the periodic axes have together. Beyond that they get wider cells.
const MOST_PERIODIC_CELLS: f64 = (1 << 21) as f64;

pub(crate) struct Grid {
    /// m.
    pub cell: DVec3,
    /// The cells along each axis of the domain, with a border.
    spanned: UVec3,
    pub is_periodic: [bool; 3],
}

impl Grid {
    pub fn new(host: &Host) -> Self {
        // A little over, so that rounding does not put neighbours two cells apart.
        let (domain, least) = (&host.physics().domain, f64::from(host.space().reach()) * 1.0001);
        let (size, is_periodic) = (domain.bounds.size(), Axis::ALL.map(|axis| domain.is_periodic(axis)));
        let mut whole = DVec3::select(is_periodic.into(), (size / least).floor().max(DVec3::ONE), DVec3::ONE);
        while whole.element_product() > MOST_PERIODIC_CELLS {
            let longest = whole.max_position();
            whole[longest] = (0.5 * whole[longest]).ceil();
        }
        let open =
            (((size / least).ceil() + 2.0).min(DVec3::splat(1e9)) * domain.dimensions.mask()).max(DVec3::ONE);
        Self {
            cell: DVec3::select(is_periodic.into(), size / whole, DVec3::splat(least)),
            spanned: DVec3::select(is_periodic.into(), whole, open).as_uvec3(),
            is_periodic,
        }
    }

    /// The cells around a particle's own along each axis, with that: three, unless the table is shorter.
    pub fn span(&self) -> UVec3 {
        self.spanned.min(UVec3::splat(3))
    }

    /// The table's entries along each axis, for a set of so many particles. It depends on nothing else, so a resumed run
    /// sorts as an unbroken one does.
    pub fn table(&self, particles: usize) -> UVec3 {
        let (mut table, most) = (self.spanned, (2 * particles.next_power_of_two()).max(4096) as f64);
        while table.as_dvec3().element_product() > most {
            let open = (0..3).filter(|&axis| !self.is_periodic[axis] && table[axis] >= 6);
            let Some(longest) = open.max_by_key(|&axis| table[axis]) else { break };
            table[longest] = table[longest].div_ceil(2);
        }
        table
    }
}

//! The grid of cells that the device uses for sorting and for the neighbour search.
//!
//! Cells are one support radius wide. The cell table wraps around along every axis, so its size depends on the number
//! of particles and not on the size of the domain. Distant cells may then share an entry. That costs time but changes
//! no result, because a sum visits the cells around a particle in a fixed order and tests every distance.

use lahar_core::device::host::Host;
use lahar_core::geometry::Axis;
use lahar_core::glam::{DVec3, UVec3};

/// The maximum product of the cell counts along the periodic axes. Beyond it, those axes get wider cells.
const MAX_PERIODIC_CELLS: f64 = (1 << 21) as f64;

pub(crate) struct Grid {
    /// The size of a cell, m.
    pub cell: DVec3,
    /// The number of cells along each axis of the domain, including a border on the axes that are not periodic.
    domain_cells: UVec3,
    pub is_periodic: [bool; 3],
}

impl Grid {
    pub fn new(host: &Host) -> Self {
        // Cells are slightly wider than the support radius, so that rounding cannot put neighbours two cells apart.
        let (domain, min_cell) = (&host.physics().domain, f64::from(host.space().support_radius()) * 1.0001);
        let (size, is_periodic) = (domain.bounds.size(), Axis::ALL.map(|axis| domain.is_periodic(axis)));
        let mut periodic_cells =
            DVec3::select(is_periodic.into(), (size / min_cell).floor().max(DVec3::ONE), DVec3::ONE);
        while periodic_cells.element_product() > MAX_PERIODIC_CELLS {
            let longest = periodic_cells.max_position();
            periodic_cells[longest] = (0.5 * periodic_cells[longest]).ceil();
        }
        let open = (((size / min_cell).ceil() + 2.0).min(DVec3::splat(1e9)) * domain.dimensions.mask())
            .max(DVec3::ONE);
        Self {
            cell: DVec3::select(is_periodic.into(), size / periodic_cells, DVec3::splat(min_cell)),
            domain_cells: DVec3::select(is_periodic.into(), periodic_cells, open).as_uvec3(),
            is_periodic,
        }
    }

    /// How many cells to search along each axis, including the particle's own: three, unless the table is shorter.
    pub fn span(&self) -> UVec3 {
        self.domain_cells.min(UVec3::splat(3))
    }

    /// The dimensions of the cell table for a set with this many particles. They do not depend on the run's history, so
    /// a resumed run sorts exactly as an uninterrupted one does.
    pub fn table(&self, particles: usize) -> UVec3 {
        let (mut table, max_entries) =
            (self.domain_cells, (2 * particles.next_power_of_two()).max(4096) as f64);
        while table.as_dvec3().element_product() > max_entries {
            let open = (0..3).filter(|&axis| !self.is_periodic[axis] && table[axis] >= 6);
            let Some(longest) = open.max_by_key(|&axis| table[axis]) else { break };
            table[longest] = table[longest].div_ceil(2);
        }
        table
    }
}

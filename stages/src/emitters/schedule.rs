//! The schedule on which an emitter releases its particles, measured in delivered volume instead of time.
//!
//! The sites take turns, so that particles appear one by one instead of in layers. The particle with the serial number
//! `n` is released when `n + ½` lattice cells of volume have been delivered. The particle count is therefore the
//! rounded volume, whatever the time steps are.
//!
//! This means that the first inlet particles are already partly grown when the inlet opens. Under liquid, their sudden
//! appearance would cause a shock. So in a submerged inlet they start from zero volume, and the releases start late and
//! catch up within two layers.

/// The delay of the first release from a submerged inlet, as a fraction of one layer's volume.
const DELAY: f64 = 1.0 / 3.0;
/// The volume between releases while they catch up, in lattice cells.
const CATCH_UP_INTERVAL: f64 = 0.8;

/// The release schedule of one inlet. Volumes are in lattice cells.
#[derive(Clone, Copy)]
pub(super) struct ReleaseSchedule {
    sites: u64,
    /// The volume by which the first release is delayed, if the inlet opened under liquid.
    delay: Option<f64>,
}

impl ReleaseSchedule {
    /// The schedule of an inlet with this many sites that opens in air.
    pub fn dry(sites: usize) -> Self {
        Self { sites: sites as u64, delay: None }
    }

    /// The schedule of an inlet that opens under liquid. The releases catch up before the volume `total` is delivered.
    pub fn submerged(sites: usize, total: f64) -> Self {
        Self {
            delay: Some((DELAY * sites as f64).min((1.0 - CATCH_UP_INTERVAL) * total)),
            ..Self::dry(sites)
        }
    }

    /// Whether the inlet opened in air.
    pub fn is_dry(&self) -> bool {
        self.delay.is_none()
    }

    /// The delivered volume at which a particle is released.
    fn release_volume(&self, serial: u64) -> f64 {
        let on_time = serial as f64 + 0.5;
        self.delay.map_or(on_time, |delay| on_time.max(delay + CATCH_UP_INTERVAL * on_time))
    }

    /// The number of particles that have been released once this volume has been delivered.
    pub fn released_count(&self, delivered: f64) -> u64 {
        (self.delay.map_or(delivered, |delay| delivered.min((delivered - delay) / CATCH_UP_INTERVAL)) + 0.5)
            as u64
    }

    /// The maximum volume that releases no more than `count` particles, less a small margin.
    pub fn max_volume_for(&self, count: u64) -> f64 {
        self.release_volume(count) - 1e-3
    }

    /// The site at which a particle grows.
    pub fn site(&self, serial: u64) -> usize {
        (serial % self.sites) as usize
    }

    /// The serial number of the first particle at a site whose number is at least `from`.
    pub fn next_at(&self, site: usize, from: u64) -> u64 {
        from + (site as u64 + self.sites - from % self.sites) % self.sites
    }

    /// The volume that the whole inlet delivers while one particle grows.
    pub fn growth_volume(&self, serial: u64) -> f64 {
        match (self.delay, serial.checked_sub(self.sites)) {
            (None, _) => self.sites as f64,
            (Some(_), None) => self.release_volume(serial),
            (Some(_), Some(previous)) => self.release_volume(serial) - self.release_volume(previous),
        }
    }

    /// How far a particle's front has advanced out of the inlet, in spacings. The particle is released at a length of
    /// one.
    pub fn length(&self, serial: u64, delivered: f64) -> f64 {
        let overdue = delivered - self.release_volume(serial);
        (1.0 + overdue / if overdue < 0.0 { self.growth_volume(serial) } else { self.sites as f64 }).max(0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_submerged_inlet_starts_from_zero_volume_and_the_count_catches_up() {
        let endless = ReleaseSchedule::submerged(30, 1e9);
        assert!((0..30).all(|serial| endless.length(serial, 0.0) == 0.0));
        assert_eq!([9.0, 50.4, 50.6, 1000.0].map(|volume| endless.released_count(volume)), [0, 50, 51, 1000]);
        assert_eq!(ReleaseSchedule::submerged(30, 12.0).released_count(12.0), 12);
        assert_eq!(ReleaseSchedule::dry(30).released_count(9.0), 9);
    }
}

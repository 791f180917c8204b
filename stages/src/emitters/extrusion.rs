//! When each of an emitter's particles is born, counted in the volume delivered and not in time.
//!
//! Sites take turns, so that particles come one by one and not in layers. The particle with the serial number
//! `n` is born when `n + ½` cells have been delivered: the count is the volume, rounded, whatever the steps.
//!
//! So the first buds are partly grown when the mouth opens. Under liquid they would burst into being; there
//! they begin from nothing, and births begin late and catch up within two layers.

/// The part of a layer by which the first birth is late.
const DELAY: f64 = 1.0 / 3.0;
/// The volume from one birth to the next while they catch up, in cells.
const HURRIED: f64 = 0.8;

/// Volumes are in lattice cells.
#[derive(Clone, Copy)]
pub(super) struct Extrusion {
    sites: u64,
    /// Of the first birth, if the mouth opened under liquid.
    delay: Option<f64>,
}

impl Extrusion {
    /// For a mouth of so many sites that opens in air.
    pub fn dry(sites: usize) -> Self {
        Self { sites: sites as u64, delay: None }
    }

    /// For one that opens under liquid, and will deliver `total`. Births have caught up by then.
    pub fn submerged(sites: usize, total: f64) -> Self {
        Self { delay: Some((DELAY * sites as f64).min((1.0 - HURRIED) * total)), ..Self::dry(sites) }
    }

    /// Whether the mouth opened in air.
    pub fn is_dry(&self) -> bool {
        self.delay.is_none()
    }

    /// The volume at which a particle is born.
    fn due(&self, serial: u64) -> f64 {
        let on_time = serial as f64 + 0.5;
        self.delay.map_or(on_time, |delay| on_time.max(delay + HURRIED * on_time))
    }

    /// How many particles have been born once a volume has been delivered.
    pub fn born(&self, delivered: f64) -> u64 {
        (self.delay.map_or(delivered, |delay| delivered.min((delivered - delay) / HURRIED)) + 0.5) as u64
    }

    /// A volume just short of that at which more than `count` particles are born.
    pub fn most_for(&self, count: u64) -> f64 {
        self.due(count) - 1e-3
    }

    /// The site at which a particle grows.
    pub fn site(&self, serial: u64) -> usize {
        (serial % self.sites) as usize
    }

    /// The first of a site's particles from the serial number `from` on.
    pub fn next_at(&self, site: usize, from: u64) -> u64 {
        from + (site as u64 + self.sites - from % self.sites) % self.sites
    }

    /// The volume that the whole mouth delivers while one particle grows.
    pub fn gestation(&self, serial: u64) -> f64 {
        match (self.delay, serial.checked_sub(self.sites)) {
            (None, _) => self.sites as f64,
            (Some(_), None) => self.due(serial),
            (Some(_), Some(elder)) => self.due(serial) - self.due(elder),
        }
    }

    /// How far a particle's front has come out of the mouth, in spacings. It is born at one.
    pub fn length(&self, serial: u64, delivered: f64) -> f64 {
        let overdue = delivered - self.due(serial);
        (1.0 + overdue / if overdue < 0.0 { self.gestation(serial) } else { self.sites as f64 }).max(0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn under_liquid_buds_begin_from_nothing_and_the_count_catches_up() {
        let endless = Extrusion::submerged(30, 1e9);
        assert!((0..30).all(|serial| endless.length(serial, 0.0) == 0.0));
        assert_eq!([9.0, 50.4, 50.6, 1000.0].map(|volume| endless.born(volume)), [0, 50, 51, 1000]);
        assert_eq!(Extrusion::submerged(30, 12.0).born(12.0), 12);
        assert_eq!(Extrusion::dry(30).born(9.0), 9);
    }
}

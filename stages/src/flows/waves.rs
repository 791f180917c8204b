//! Periodic flows whose decay under viscosity is known, with `k = 2π/wavelength`.

use std::f64::consts::TAU;

use lahar_core::prelude::*;
use lahar_core::registry::Flow;

fn check_wave(speed: f64, wavelength: f64) -> Result<(), Problem> {
    require::finite("speed", speed)?;
    require::positive("wavelength", wavelength).map(drop)
}

parameters! {
    /// Layers that slide along x: u = speed · sin ky.
    pub struct ShearWave {
        /// The maximum speed, m/s.
        speed: f64,
        /// The wavelength, m.
        wavelength: f64,
    }
}

impl Flow for ShearWave {
    fn check(&self, _: Dimensions) -> Result<(), Problem> {
        check_wave(self.speed, self.wavelength)
    }

    fn velocity(&self, point: DVec3) -> DVec3 {
        DVec3::X * self.speed * libm::sin(TAU * point.y / self.wavelength)
    }
}

parameters! {
    /// A chequerboard of vortices: (u, v) = speed · (−cos kx sin ky, sin kx cos ky).
    pub struct TaylorGreen {
        /// The maximum speed, m/s.
        speed: f64,
        /// The wavelength, m.
        wavelength: f64,
    }
}

impl Flow for TaylorGreen {
    fn check(&self, _: Dimensions) -> Result<(), Problem> {
        check_wave(self.speed, self.wavelength)
    }

    fn velocity(&self, point: DVec3) -> DVec3 {
        let [(sin_x, cos_x), (sin_y, cos_y)] =
            [point.x, point.y].map(|along| libm::sincos(TAU * along / self.wavelength));
        self.speed * DVec3::new(-cos_x * sin_y, sin_x * cos_y, 0.0)
    }
}

//! What all wave makers share: a paddle that follows a signal, and the sum of sines that most signals are.

use std::any::Any;
use std::f64::consts::{PI, TAU};
use std::sync::{Arc, PoisonError, RwLock};

use lahar_core::geometry::Motion;
use lahar_core::glam::DAffine3;
use lahar_core::prelude::*;

use super::theory::Water;

/// The acceleration of gravity, m/s², for a motion that is built without a scene.
pub(super) const EARTH: f64 = 9.81;

/// The waves that a paddle is meant to make.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct WaveTrain {
    /// The height from trough to crest, m. For a sea it is the significant height.
    pub height: f64,
    /// The height of the highest wave to expect, m.
    pub highest: f64,
    /// The period, s. For a solitary wave it is the time that its `wavelength` takes to pass.
    pub period: f64,
    /// The wavelength, m. For a solitary wave it is the length that holds 99.6% of its volume.
    pub wavelength: f64,
    /// The depth of the still water at the paddle, m.
    pub depth: f64,
    /// The least and the greatest displacement of the paddle, m.
    pub stroke: [f64; 2],
    /// Whether it is a single wave.
    pub is_solitary: bool,
}

/// The paddle's displacement, and the waves that should result.
pub(super) trait Signal: Send + Sync {
    /// The displacement along x, m, at a time, s.
    fn displacement(&self, time: f64) -> f64;
    /// The surface's elevation, m, as a function of the time, s, at a distance in front of the paddle, m.
    fn elevation(self: Arc<Self>, distance: f64) -> Box<dyn Fn(f64) -> f64 + Send + Sync>;
}

/// What active absorption adds to a paddle's displacement.
#[derive(Clone, Copy, Default)]
pub(super) struct Correction {
    /// The time of the last update, s, the displacement then, m, and its rate, m/s.
    pub time: f64,
    pub offset: f64,
    pub speed: f64,
}

/// The motion of a wave maker. [`Movement::downcast`](lahar_core::geometry::Movement::downcast) finds it in a solid.
pub struct Paddle {
    /// The waves that it is meant to make.
    pub waves: WaveTrain,
    pub(super) signal: Arc<dyn Signal>,
    pub(super) water: Water,
    /// The present correction, if the paddle absorbs waves.
    pub(super) correction: Option<RwLock<Correction>>,
    top_speed: f64,
}

impl Paddle {
    /// A paddle for `waves`, whose stroke is found by following the signal for `duration` seconds.
    pub(super) fn motion(
        signal: impl Signal + 'static,
        mut waves: WaveTrain,
        water: Water,
        duration: f64,
        absorbs: bool,
    ) -> Arc<dyn Motion> {
        let interval = waves.period / 50.0;
        let count = (duration / interval).min(1e4) as u32;
        let path = Vec::from_iter((0..=count).map(|index| signal.displacement(f64::from(index) * interval)));
        waves.stroke = path.iter().fold([0.0; 2], |[min, max], &x| [x.min(min), x.max(max)]);
        let top_speed = path.windows(2).map(|pair| (pair[1] - pair[0]).abs() / interval).fold(0.0, f64::max);
        Arc::new(Self {
            waves,
            signal: Arc::new(signal),
            water,
            correction: absorbs.then(RwLock::default),
            top_speed,
        })
    }
}

impl Motion for Paddle {
    fn pose(&self, time: f64) -> DAffine3 {
        let correction = self.correction.as_ref().map_or(0.0, |correction| {
            let Correction { time: then, offset, speed } =
                *correction.read().unwrap_or_else(PoisonError::into_inner);
            offset + speed * (time - then).clamp(-0.1 * self.waves.period, 0.1 * self.waves.period)
        });
        DAffine3::from_translation(DVec3::X * (self.signal.displacement(time) + correction))
    }

    fn top_speed(&self, _: &Bounds) -> f64 {
        self.top_speed
    }

    fn as_any(&self) -> Option<&dyn Any> {
        Some(self)
    }
}

/// The water of this `depth`, m, under gravity along −y, m/s².
pub(super) fn water(depth: f64, gravity: f64) -> Result<Water, Problem> {
    if gravity <= 0.0 {
        return Err(
            Problem::new("waves need gravity along −y").help("leave `gravity` out, or make its y negative")
        );
    }
    Ok(Water { depth: require::between("depth", depth, 1e-6..=1e5)?, gravity })
}

/// One sine of a paddle's displacement, `amplitude · sin(frequency · t + phase)`, in m, 1/s and rad.
#[derive(Clone, Copy)]
pub(super) struct Sine {
    pub amplitude: f64,
    pub frequency: f64,
    pub phase: f64,
}

/// A sum of sines that grows from rest.
pub(super) struct Sines {
    pub sines: Vec<Sine>,
    /// The time for which it grows, s.
    pub ramp: f64,
    pub water: Water,
    /// The second harmonic that is bound to the first sine's wave: its amplitude, m, and the sine that the paddle adds
    /// to keep a free harmonic from forming.
    pub second_order: Option<(f64, Sine)>,
}

impl Sines {
    /// The waves of the first sine's frequency, or of any other `period`, s.
    pub fn train(water: Water, height: f64, highest: f64, period: f64) -> WaveTrain {
        let wavelength = TAU / water.wavenumber(TAU / period);
        WaveTrain {
            height,
            highest,
            period,
            wavelength,
            depth: water.depth,
            stroke: [0.0; 2],
            is_solitary: false,
        }
    }

    /// Rises from zero to one, with no jump in its slope.
    fn growth(&self, time: f64) -> f64 {
        if time >= self.ramp { 1.0 } else { 0.5 - 0.5 * libm::cos(PI * (time / self.ramp).max(0.0)) }
    }
}

impl Sine {
    fn at(self, time: f64) -> f64 {
        self.amplitude * libm::sin(self.frequency * time + self.phase)
    }
}

impl Signal for Sines {
    fn displacement(&self, time: f64) -> f64 {
        let growth = self.growth(time);
        let second = self.second_order.map_or(0.0, |(_, sine)| sine.at(time));
        growth * (self.sines.iter().map(|sine| sine.at(time)).sum::<f64>() + growth * second)
    }

    fn elevation(self: Arc<Self>, distance: f64) -> Box<dyn Fn(f64) -> f64 + Send + Sync> {
        let at_gauge = |sine: &Sine| {
            let wavenumber = self.water.wavenumber(sine.frequency);
            let (transfer, (lag_sine, lag_cosine)) =
                (self.water.transfer(wavenumber), libm::sincos(wavenumber * distance));
            let (in_phase, ahead) = (
                transfer * lag_sine + self.water.near_field(sine.frequency, distance),
                transfer * lag_cosine,
            );
            Sine {
                amplitude: sine.amplitude * libm::hypot(in_phase, ahead),
                phase: sine.phase + libm::atan2(ahead, in_phase),
                ..*sine
            }
        };
        // The gauge moves with the paddle, where the bound harmonic is nearly the same as at its mean position.
        let second_order = self.second_order.map(|(amplitude, sine)| {
            let lag = 2.0 * self.water.wavenumber(0.5 * sine.frequency) * distance;
            (amplitude, Sine { amplitude, phase: 0.5 * PI - lag, ..sine })
        });
        let surface = Self { sines: self.sines.iter().map(at_gauge).collect(), second_order, ..*self };
        Box::new(move |time| surface.displacement(time))
    }
}

//! Active absorption of the waves that come back to a paddle (Schäffer & Klopman 2000; Altomare et al. 2017).
//!
//! The paddle's speed gains `(η_wanted − η_measured) ω/C₀`, which makes a wave that cancels the reflection of the
//! returning one. In shallow water `ω/C₀ = √(g/d)`, which is the paper's factor.
//!
//! The surface is measured from the volume of liquid in a band that moves with the paddle. Slow changes are left out,
//! and the correction relaxes to zero, because an error in the mean level would otherwise make the paddle drift away.

use std::f64::consts::TAU;
use std::sync::{Arc, PoisonError};

use lahar_core::geometry::Solid;
use lahar_core::prelude::*;
use lahar_core::serde::{Deserialize, Serialize};

use super::paddle::{Correction, Paddle};

/// The length of the band, in spacings. Its weight falls linearly from the paddle, so its centroid is at a third of this.
const BAND: f64 = 5.0;
/// The time over which the mean level is taken and the correction relaxes, in periods.
const MEMORY: f64 = 3.0;
/// The state of each absorbing paddle. A stage that asks where a solid is before the drift must wait for it.
pub(crate) const CORRECTIONS: Shared<Vec<Control>> = Shared::new("corrections of the paddles");

/// What the control of one paddle keeps from step to step.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[serde(crate = "lahar_core::serde")]
pub(crate) struct Control {
    /// The correction of the displacement, m.
    offset: f64,
    /// The slowly varying part of the measured depth, m.
    mean_depth: Option<f64>,
}

/// One absorbing paddle.
struct Absorber {
    solid: Solid,
    /// The x coordinate of the paddle's face, m.
    face: Shared<f64>,
    /// The depth in front of the paddle at the end of the last step, m.
    depth: Shared<f64>,
    wanted: Box<dyn Fn(f64) -> f64 + Send + Sync>,
    /// `ω/C₀`, 1/s.
    gain: f64,
}

impl Absorber {
    fn install(solid: &Solid, paddle: &Paddle, setup: &mut Setup) -> Self {
        let (physics, water) = (setup.physics(), paddle.water);
        let [face, depth] =
            ["face of a paddle", "depth at a paddle"].map(|name| Shared::<f64>::new(setup.unique_name(name)));
        let (length, bounds) = (BAND * physics.spacing, solid.shape.bounds());
        let wet = bounds.grown(length).intersection(&physics.domain.bounds).unwrap_or(bounds);
        let [near, far] = [bounds.min.z.max(wet.min.z), bounds.max.z.min(wet.max.z)];
        let is_flat = physics.dimensions() == Dimensions::Two;
        let area = 0.5 * length * if is_flat { 1.0 } else { far - near };
        setup.remember(depth);
        setup.add(Reduce::new("measure the depth at a paddle", |all| {
            let position = all.read(POSITION);
            let along = ((position.x - all.read(face)) / length).narrow();
            let is_in_front =
                along.greater(0.0) & (Flag::from(is_flat) | position.z.greater(near) & position.z.less(far));
            let volume = all.read(REST_VOLUME) * (1.0 - along).max(0.0) * is_in_front.number();
            let mean = all.sum(volume) * (physics.cell_volume() / area);
            all.produce(depth, mean);
        }));
        let frequency = TAU / paddle.waves.period;
        let gain = match paddle.waves.is_solitary {
            true => (water.gravity / water.depth).sqrt(),
            false => frequency / water.transfer(water.wavenumber(frequency)),
        };
        Self {
            solid: solid.clone(),
            face,
            depth,
            wanted: Arc::clone(&paddle.signal).elevation(length / 3.0),
            gain,
        }
    }

    fn run(&self, step: &Step, control: &mut Control) {
        let Some((paddle, Some(correction))) =
            self.solid.motion.downcast::<Paddle>().map(|own| (own, &own.correction))
        else {
            return;
        };
        let (memory, mut speed) = (MEMORY * paddle.waves.period, 0.0);
        if step.number() > 0 {
            let measured = *step.get(self.depth);
            let (depth, mean_depth) = (
                measured - (self.wanted)(step.time() - step.length()),
                control.mean_depth.get_or_insert(measured),
            );
            *mean_depth += (depth - *mean_depth) * step.length() / memory;
            speed = self.gain * (*mean_depth - depth) - control.offset / memory;
        }
        control.offset += speed * step.length();
        *correction.write().unwrap_or_else(PoisonError::into_inner) =
            Correction { time: step.time(), offset: control.offset, speed };
        *step.get_mut(self.face) =
            self.solid.shape.bounds().max.x + self.solid.motion.pose(step.time()).translation.x;
    }
}

/// Adds the control of each absorbing paddle. It does nothing in a scene that has none.
pub(crate) fn install(setup: &mut Setup) -> Result<(), Problem> {
    let (physics, mut absorbers) = (setup.physics(), Vec::<Absorber>::new());
    for (index, solid) in physics.solids.iter().enumerate() {
        let Some(paddle) = solid.motion.downcast::<Paddle>().filter(|paddle| paddle.correction.is_some())
        else {
            continue;
        };
        if absorbers.iter().any(|other| other.solid.motion.is_same(&solid.motion)) {
            let problem =
                Problem::new("two solids have the same absorbing motion, and it can follow only one");
            return Err(problem
                .help("join them with `Union`, or give them different `ramp`s")
                .at("motion")
                .at(index)
                .at("solids"));
        }
        absorbers.push(Absorber::install(solid, paddle, setup));
    }
    if absorbers.is_empty() {
        return Ok(());
    }
    // Reading the positions at the start puts this stage before the drift.
    let access = Access::new()
        .reads(POSITION.at(Version::START))
        .reads(CORRECTIONS.at(Version::START))
        .produces(CORRECTIONS);
    let access = absorbers
        .iter()
        .fold(access, |access, own| access.reads(own.depth.at(Version::START)).produces(own.face));
    setup.remember(CORRECTIONS);
    setup.add(Task::new("steer the paddles", access.delegates(), move |step| {
        let controls = &mut *step.get_mut(CORRECTIONS);
        controls.resize(absorbers.len(), Control::default());
        absorbers.iter().zip(controls).for_each(|(absorber, control)| absorber.run(step, control));
    }));
    Ok(())
}

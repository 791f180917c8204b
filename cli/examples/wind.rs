//! A plugin with a `Map`, which runs on the processor and on a GPU alike.
//!
//! `cargo run --release --example wind -- run dam_break --set 'pipeline.stages=[Wind(speed: 5)]' --device gpu`

use lahar::prelude::*;

parameters! {
    /// Air that blows along x and drags every particle with it: `a = |w − v| (w − v) / length`.
    pub struct Wind {
        /// The air's speed, m/s.
        speed: f64,
        /// The distance over which the air takes hold of a particle, m.
        length: f64 = 10.0,
    }
}

impl Variant for Wind {
    fn install(&self, setup: &mut Setup) -> Result<(), Problem> {
        let (wind, length) = (Vec3::X * self.speed as f32, require::positive("length", self.length)?);
        let drag = Map::new("drag", |particle| {
            let past = Vector::from(wind) - particle.read(VELOCITY);
            particle.add_to(ACCELERATION, past * (past.length() / length as f32));
        });
        let fastest = self.speed.abs() + setup.physics().speed_scale;
        setup.add(drag.limits_step(0.25 * length / fastest, "the wind"));
        Ok(())
    }
}

fn main() -> std::process::ExitCode {
    let mut registry = lahar::registry();
    registry.add::<Wind>(slots::STAGES);
    lahar::main(&registry)
}

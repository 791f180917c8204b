//! Points written in the scene.

use lahar_core::prelude::*;

use super::{Context, Curve, Reference};

parameters! {
    /// Values at times or, for a probe along a line, at distances.
    pub struct Table {
        /// Pairs of a time or a distance, and a value.
        points: Vec<(f64, f64)>,
        /// The factor that converts the first of each pair to seconds, or metres.
        time_scale: f64 = 1.0,
        /// Another name for `time_scale`, for a probe along a line.
        distance_scale: Option<f64> = None,
        /// The factor that converts the values to the probe's unit.
        value_scale: f64 = 1.0,
    }
}

impl Reference for Table {
    fn curve(&self, _: &Context) -> Result<Curve, Problem> {
        let x_scale = match self.distance_scale {
            Some(_) if self.time_scale != 1.0 => {
                let problem = Problem::new("`time_scale` and `distance_scale` both scale the first column");
                return Err(problem.help("remove one").at("distance_scale"));
            }
            Some(scale) => require::positive("distance_scale", scale)?,
            None => require::positive("time_scale", self.time_scale)?,
        };
        let y_scale = require::finite("value_scale", self.value_scale)?;
        if self.points.is_empty() {
            return Err(Problem::new("the table has no points")
                .help("add some: [(0.1, 2), (0.2, 3)]")
                .at("points"));
        }
        let scale = |(index, &(at, value)): (usize, &(f64, f64))| {
            let point = [at * x_scale, value * y_scale];
            let problem =
                || Problem::new("this point is not a pair of finite numbers").at(index).at("points");
            point.iter().all(|number| number.is_finite()).then_some(point).ok_or_else(problem)
        };
        self.points.iter().enumerate().map(scale).collect::<Result<_, _>>().map(Curve::Points)
    }
}

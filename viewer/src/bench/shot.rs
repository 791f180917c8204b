//! What the bench hands over to be drawn.

use std::sync::Arc;

use lahar_core::surface::SurfaceMethod;

use super::{Cloud, Form, Resident, Scenery};

/// One run or recording at one instant. It is a copy: drawing it holds nothing up.
#[derive(Clone)]
pub(crate) struct Shot {
    pub label: String,
    /// The simulated time, s.
    pub time: f64,
    pub steps: u64,
    /// The particles; or only a sample of them, if they are resident on a GPU.
    pub cloud: Arc<Cloud>,
    pub resident: Option<Arc<Resident>>,
    pub scenery: Arc<Scenery>,
    /// The scene's way to find the liquid's surface.
    pub surface: Arc<dyn SurfaceMethod>,
    pub curves: Vec<Curve>,
    /// A recording has none.
    pub solver: Option<Solver>,
    /// Why it cannot go on.
    pub failure: Option<String>,
}

impl Shot {
    /// The number of particles.
    pub fn count(&self) -> usize {
        self.resident.as_ref().map_or(self.cloud.offsets.len(), |resident| resident.portrait.count())
    }

    /// The same with all its particles on the host.
    pub fn on_host(&self) -> Self {
        let cloud = Arc::clone(self.resident.as_ref().map_or(&self.cloud, |resident| resident.whole()));
        Self { cloud, resident: None, ..self.clone() }
    }
}

/// A probe's samples.
#[derive(Clone)]
pub(crate) struct Curve {
    pub name: String,
    pub unit: &'static str,
    /// Time, s, and value.
    pub points: Vec<[f64; 2]>,
}

impl Curve {
    /// Enough for a plot's width, however long the run.
    const BUCKETS: usize = 500;

    /// Keeps the lowest and the highest of each stretch of samples, so that no peak is lost.
    pub fn new(name: &str, unit: &'static str, times: &[f64], values: &[f64]) -> Self {
        let stretch = values.len().div_ceil(Self::BUCKETS).max(1);
        let mut points = Vec::new();
        for (times, values) in times.chunks(stretch).zip(values.chunks(stretch)) {
            let by_value = |a: &usize, b: &usize| values[*a].total_cmp(&values[*b]);
            let ends = [(0..values.len()).min_by(by_value), (0..values.len()).max_by(by_value)];
            let kept = (0..values.len()).filter(|index| ends.contains(&Some(*index)));
            points.extend(kept.map(|index| [times[index], values[index]]));
        }
        Self { name: name.to_owned(), unit, points }
    }
}

/// How a live run is set, and how it is doing.
#[derive(Clone)]
pub(crate) struct Solver {
    pub form: Arc<Form>,
    /// The mean length of the latest steps, s.
    pub step_length: f64,
    /// The pressure solver's passes in each of the latest steps. Zero if it does not iterate.
    pub iterations: f64,
    /// How many edits it has, made or still to come.
    pub edits: usize,
    /// Each stage with its mean wall time in a step, s.
    pub stages: Vec<(String, f64)>,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_curve_is_thinned_but_keeps_its_peak() {
        let times: Vec<_> = (0..100_000).map(f64::from).collect();
        let mut values = vec![1.0; times.len()];
        values[54_321] = 9.0;
        let curve = Curve::new("pressure", "Pa", &times, &values);
        assert!(curve.points.len() <= 2 * Curve::BUCKETS);
        assert!(curve.points.contains(&[54_321.0, 9.0]));
        assert!(curve.points.is_sorted_by_key(|point| point[0]));
    }
}

//! The samples that a probe has taken.

/// One probe's samples so far.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Series {
    /// The probe's name in the scene.
    pub name: String,
    /// The unit of its values.
    pub unit: &'static str,
    /// When each sample was taken, s.
    pub time: Vec<f64>,
    /// The samples.
    pub value: Vec<f64>,
    /// For a probe along a line, its points' distances from the start, m. Otherwise empty.
    pub stations: Vec<f64>,
    /// For a probe along a line, each sample's value at each station. `value` then holds their means.
    pub profiles: Vec<Vec<f64>>,
}

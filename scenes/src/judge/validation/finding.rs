//! The result of one check in a validation case.

/// One measured error of a trial, with its tolerance.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Finding {
    /// What was measured.
    pub name: String,
    /// The error, or `None` if it could not be computed.
    pub error: Option<f64>,
    /// The greatest error allowed.
    pub tolerance: f64,
}

impl Finding {
    /// Whether the error is within the tolerance.
    pub fn passed(&self) -> bool {
        self.error.is_some_and(|error| error <= self.tolerance)
    }

    /// The finding with the largest ratio of error to tolerance.
    pub fn worst(findings: &[Self]) -> Option<&Self> {
        let share = |finding: &Self| {
            finding.error.map_or(f64::INFINITY, |error| error / finding.tolerance.max(f64::MIN_POSITIVE))
        };
        findings.iter().max_by(|a, b| share(a).total_cmp(&share(b)))
    }
}

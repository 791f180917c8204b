//! The table of numbers that the readers of matrices and of point lists share.

/// A rectangular table of numbers.
pub(super) struct NumericTable {
    /// One header for each column. A header is empty if the file has none.
    pub headers: Vec<String>,
    /// The numbers, row by row. NaN marks a missing value.
    pub values: Vec<f64>,
}

impl NumericTable {
    pub fn width(&self) -> usize {
        self.headers.len()
    }

    pub fn rows(&self) -> std::slice::ChunksExact<'_, f64> {
        self.values.chunks_exact(self.width().max(1))
    }
}

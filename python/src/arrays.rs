//! Fields as numpy arrays.

use lahar::formats::{FrameField, Values};
use lahar::prelude::DVec3;
use numpy::{Element, PyArray1, PyArrayMethods};
use pyo3::prelude::*;

/// An array of these numbers, with a row of `components` for each particle if that is more than one.
pub fn array<T: Element>(py: Python<'_>, numbers: Vec<T>, components: usize) -> PyResult<Bound<'_, PyAny>> {
    let (rows, flat) = (numbers.len() / components, PyArray1::from_vec(py, numbers));
    Ok(if components == 1 { flat.into_any() } else { flat.reshape([rows, components])?.into_any() })
}

pub fn of_field(
    py: Python<'_>,
    FrameField { values, components, .. }: FrameField,
) -> PyResult<Bound<'_, PyAny>> {
    match values {
        Values::F32(numbers) => array(py, numbers, components),
        Values::F64(numbers) => array(py, numbers, components),
        Values::U32(numbers) => array(py, numbers, components),
        Values::U64(numbers) => array(py, numbers, components),
    }
}

/// The rows of a field of vectors.
pub fn vectors(field: &FrameField, count: usize) -> Vec<DVec3> {
    (0..count).map(|row| DVec3::from([0, 1, 2].map(|axis| field.values.number(3 * row + axis)))).collect()
}

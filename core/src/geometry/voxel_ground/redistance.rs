//! Restoring true distances after a stroke, by fast sweeping (Zhao 2005).
//!
//! The minimum or maximum of two signed distances has the right sign, but can be much too close to zero. If a ball were
//! added and then dug away again, near-zero distances would remain where its surface was, and boundary methods would
//! treat them as a wall.

use glam::IVec3;

/// Sweeping is only first-order accurate, so a distance that it would raise by less than this many cells is kept.
const TOLERANCE: f32 = 0.25;

/// Raises the magnitude of any distance, m, that is too small, up to at most `band`. The samples fill a box of size
/// `counts`, with x changing fastest. Samples next to the surface or on the box's faces are not changed.
pub(super) fn redistance(samples: &mut [f32], counts: IVec3, cell: f32, band: f32) {
    let [width, height, depth] = counts.to_array().map(|count| count as usize);
    let (strides, tolerance) = ([1, width, width * height], TOLERANCE * cell);
    let rows: Vec<_> =
        (1..depth.max(1) - 1).flat_map(|z| (1..height.max(1) - 1).map(move |y| (y, z))).collect();
    let inner = 1..width.max(1) - 1;

    let mut magnitudes: Vec<_> = samples.iter().map(|sample| sample.abs()).collect();
    let mut is_free = vec![false; samples.len()];
    for index in rows.iter().flat_map(|(y, z)| inner.clone().map(move |x| x + width * (y + height * z))) {
        let has_same_sign = |other: usize| (samples[other] < 0.0) == (samples[index] < 0.0);
        if strides.iter().all(|stride| has_same_sign(index - stride) && has_same_sign(index + stride)) {
            (is_free[index], magnitudes[index]) = (true, band + tolerance);
        }
    }
    for sweep in 0..8 {
        let in_sweep_order =
            |axis: usize, at: usize, count: usize| if sweep >> axis & 1 == 1 { count - 1 - at } else { at };
        for &(y, z) in &rows {
            let row = width * (in_sweep_order(1, y, height) + height * in_sweep_order(2, z, depth));
            for index in
                inner.clone().map(|x| row + in_sweep_order(0, x, width)).filter(|&index| is_free[index])
            {
                let nearest =
                    strides.map(|stride| magnitudes[index - stride].min(magnitudes[index + stride]));
                magnitudes[index] = magnitudes[index].min(upwind(nearest, cell));
            }
        }
    }
    for (sample, magnitude) in samples.iter_mut().zip(magnitudes) {
        *sample = sample.abs().max((magnitude - tolerance).min(band)).copysign(*sample);
    }
}

/// Solves the upwind eikonal equation `Σ max(0, u − uₖ)² = cell²`, where `uₖ` is the smaller neighbour along axis `k`.
#[inline]
fn upwind([x, y, z]: [f32; 3], cell: f32) -> f32 {
    let smallest = x.min(y).min(z);
    let (second, third) = (x.min(y).max(x.max(y).min(z)) - smallest, x.max(y).max(z) - smallest);
    if second >= cell {
        return smallest + cell;
    }
    let from_two = 0.5 * (second + (2.0 * cell * cell - second * second).sqrt());
    if third >= from_two {
        return smallest + from_two;
    }
    let (sum, squares) = (second + third, second * second + third * third);
    smallest + (sum + (sum * sum - 3.0 * (squares - cell * cell)).max(0.0).sqrt()) / 3.0
}

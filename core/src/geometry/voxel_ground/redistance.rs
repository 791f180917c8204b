//! Restoring true distances after a stroke, by fast sweeping (Zhao 2005).
//!
//! The least or greatest of two distances has the right sign, but can be far too near zero. Build a ball and dig it
//! away again, and its surface would stay behind in the air, where boundaries would feel it as a wall.

use glam::IVec3;

/// Sweeping is only first order. A distance that it raises by less than this many cells is taken to be exact.
const TOLERANCE: f32 = 0.25;

/// Raises the size of those distances, m, that are too small, up to `band`. They fill a box of `counts` samples, x
/// changing fastest. Those beside the surface, and on the box's faces, stay as they are.
pub(super) fn redistance(samples: &mut [f32], counts: IVec3, cell: f32, band: f32) {
    let [width, height, depth] = counts.to_array().map(|count| count as usize);
    let (strides, slack) = ([1, width, width * height], TOLERANCE * cell);
    let rows: Vec<_> =
        (1..depth.max(1) - 1).flat_map(|z| (1..height.max(1) - 1).map(move |y| (y, z))).collect();
    let inner = 1..width.max(1) - 1;

    let mut sizes: Vec<_> = samples.iter().map(|sample| sample.abs()).collect();
    let mut is_open = vec![false; samples.len()];
    for index in rows.iter().flat_map(|(y, z)| inner.clone().map(move |x| x + width * (y + height * z))) {
        let is_alike = |other: usize| (samples[other] < 0.0) == (samples[index] < 0.0);
        if strides.iter().all(|stride| is_alike(index - stride) && is_alike(index + stride)) {
            (is_open[index], sizes[index]) = (true, band + slack);
        }
    }
    for sweep in 0..8 {
        let turned =
            |axis: usize, at: usize, count: usize| if sweep >> axis & 1 == 1 { count - 1 - at } else { at };
        for &(y, z) in &rows {
            let row = width * (turned(1, y, height) + height * turned(2, z, depth));
            for index in inner.clone().map(|x| row + turned(0, x, width)).filter(|&index| is_open[index]) {
                let nearest = strides.map(|stride| sizes[index - stride].min(sizes[index + stride]));
                sizes[index] = sizes[index].min(upwind(nearest, cell));
            }
        }
    }
    for (sample, size) in samples.iter_mut().zip(sizes) {
        *sample = sample.abs().max((size - slack).min(band)).copysign(*sample);
    }
}

/// The `u` for which `Σ max(0, u − uₖ)² = cell²`, given the lesser neighbour `uₖ` along each axis.
#[inline]
fn upwind([x, y, z]: [f32; 3], cell: f32) -> f32 {
    let least = x.min(y).min(z);
    let (second, third) = (x.min(y).max(x.max(y).min(z)) - least, x.max(y).max(z) - least);
    if second >= cell {
        return least + cell;
    }
    let from_two = 0.5 * (second + (2.0 * cell * cell - second * second).sqrt());
    if third >= from_two {
        return least + from_two;
    }
    let (sum, squares) = (second + third, second * second + third * third);
    least + (sum + (sum * sum - 3.0 * (squares - cell * cell)).max(0.0).sqrt()) / 3.0
}

//! An order for queries in which each is near the one before, so that it finds its pages cached.

use nearfile_geom::gather;

use crate::scattered;

/// The bits of a cell's number on the curve.
const CODE_BITS: usize = 24;
const INDEX_BITS: usize = 64 - CODE_BITS;
const SAMPLE: usize = 256;
const CROWD: usize = 128;

/// The indices of geometries, each `width` long, along a Morton curve through their first points.
pub(crate) fn order(coords: &[f64], width: usize, dimensions: usize) -> Vec<u64> {
    order_within(coords, width, dimensions, 3)
}

/// A cell that holds many points gets a curve of its own, down to so many `levels`.
fn order_within(coords: &[f64], width: usize, dimensions: usize, levels: u32) -> Vec<u64> {
    let (points, count) = (coords.chunks_exact(width), coords.len() / width);
    if count < CROWD || levels == 0 {
        return (0..count as u64).collect();
    }
    let axes = dimensions.min(CODE_BITS);
    // Far more cells than points would only make the table of them slow to fill.
    let bits = (CODE_BITS / dimensions.clamp(2, CODE_BITS)).min(count.ilog2() as usize - 2);
    let cells = 1usize << bits;
    let spread: Vec<u32> = (0..cells as u32)
        .map(|cell| (0..bits).map(|bit| (cell >> bit & 1) << (bit * axes)).sum())
        .collect();
    // The grid spans a sample without its extremes, so outliers do not put all else in one cell.
    let grid: Vec<(f64, f64)> = (0..axes)
        .map(|axis| {
            let mut sample: Vec<f64> = scattered(count, SAMPLE)
                .map(|index| coords[index * width + axis])
                .collect();
            sample.sort_unstable_by(f64::total_cmp);
            (
                sample[1],
                cells as f64 / (sample[sample.len() - 2] - sample[1]),
            )
        })
        .collect();
    let code = |point: &[f64]| {
        point
            .iter()
            .zip(&grid)
            .fold(0, |code, (value, (start, density))| {
                code << 1 | spread[(((value - start) * density) as u32 as usize).min(cells - 1)]
            })
    };
    let mut entries: Vec<u64> = points
        .zip(0..)
        .map(|(point, index)| u64::from(code(point)) << INDEX_BITS | index)
        .collect();
    radsort::sort_by_key(&mut entries, |entry| (entry >> INDEX_BITS) as u32);
    let index = |entry: u64| entry & ((1 << INDEX_BITS) - 1);
    for cell in entries.chunk_by_mut(|a, b| (a ^ b) >> INDEX_BITS == 0) {
        if cell.len() >= CROWD && dimensions <= 4 {
            let indices = cell.iter().map(|&entry| index(entry) as usize);
            let inner = order_within(
                &gather(coords, width, indices),
                width,
                dimensions,
                levels - 1,
            );
            let sorted: Vec<u64> = inner.into_iter().map(|at| cell[at as usize]).collect();
            cell.copy_from_slice(&sorted);
        }
    }
    entries.iter_mut().for_each(|entry| *entry = index(*entry));
    entries
}

#[cfg(test)]
mod tests {
    #[test]
    fn neighbours_on_the_curve_are_near_despite_an_outlier() {
        let cell = |index: u64| [(index * 37 % 64) as f64, (index * 37 / 64 % 64) as f64];
        let mut points: Vec<f64> = (0..4096).flat_map(cell).collect();
        points[0] = 1e12;
        let order = super::order(&points, 2, 2);

        let mut sorted = order.clone();
        sorted.sort_unstable();
        assert!(sorted.into_iter().eq(0..4096));
        let steps = order.windows(2).map(|pair| {
            let ([x0, y0], [x1, y1]) = (cell(pair[0]), cell(pair[1]));
            (x1 - x0).hypot(y1 - y0)
        });
        assert!(steps.sum::<f64>() < 3.0 * 4096.0);
    }
}

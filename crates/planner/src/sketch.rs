//! A tree in miniature, made of a sample as a loader would make it, on which searches are counted.

use nearfile_geom::{Boxes, Norm, Rect, separation};

/// The points that share a box. Of the sizes tried, this foretells a real tree best.
pub(crate) const BLOCK: usize = 8;
/// The points that a trial search finds.
pub(crate) const NEAREST: usize = 4;
/// The points whose spread chooses the axis of a cut.
const JUDGES: usize = 32;

/// Points, cut into blocks at the median of their widest axis, again and again.
pub(crate) struct Sketch<'a> {
    norm: Norm,
    points: Vec<&'a [f64]>,
    boxes: Boxes,
}

/// What one search did and found.
pub(crate) struct Trial {
    /// The blocks that must be opened to find the nearest point.
    pub(crate) blocks: usize,
    /// The gaps to the nearest points, ascending.
    pub(crate) nearest: [f64; NEAREST],
}

impl<'a> Sketch<'a> {
    /// There must be a point.
    pub(crate) fn new(norm: Norm, mut points: Vec<&'a [f64]>) -> Self {
        let axes = points[0].len();
        cut(&mut points, &mut vec![0.0; 2 * axes]);
        let (mut boxes, mut corners) = (Boxes::new(axes), Vec::new());
        for block in points.chunks(BLOCK) {
            corners.clear();
            corners.extend(block[0].iter().chain(block[0]));
            let (low, high) = corners.split_at_mut(axes);
            for point in block {
                for ((low, high), &at) in low.iter_mut().zip(&mut *high).zip(*point) {
                    (*low, *high) = (at.min(*low), at.max(*high));
                }
            }
            boxes.push(Rect::new(&corners));
        }
        Self {
            norm,
            points,
            boxes,
        }
    }

    /// Opens blocks in order of their distance from `query`, until no more can matter.
    pub(crate) fn search(&self, query: &[f64]) -> Trial {
        let gaps = (self.boxes.iter()).map(|rect| self.gap(query, rect.low(), rect.high()));
        let mut order = Vec::from_iter(gaps.zip(self.points.chunks(BLOCK)));
        order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut nearest = [f64::INFINITY; NEAREST];
        for &(gap, block) in &order {
            // Ties are pruned by id.
            if gap >= nearest[NEAREST - 1] {
                break;
            }
            for point in block {
                let gap = self.gap(query, point, point);
                let place = nearest.partition_point(|&other| other <= gap);
                if place < NEAREST {
                    nearest[place..].rotate_right(1);
                    nearest[place] = gap;
                }
            }
        }
        let blocks = order.partition_point(|(gap, _)| *gap < nearest[0]).max(1);
        Trial { blocks, nearest }
    }

    #[inline(always)]
    fn gap(&self, query: &[f64], low: &[f64], high: &[f64]) -> f64 {
        match self.norm {
            Norm::Squares => gap(Norm::Squares, query, low, high),
            Norm::Sum => gap(Norm::Sum, query, low, high),
            _ => gap(Norm::Largest, query, low, high),
        }
    }
}

/// In several sums at once, so that it runs in vector registers.
#[inline(always)]
fn gap(norm: Norm, query: &[f64], low: &[f64], high: &[f64]) -> f64 {
    let add = |total, at, low, high| norm.add(total, separation(low, high, at, at, 0.0));
    let [query, low, high] = [query, low, high].map(<[f64]>::as_chunks::<4>);
    let mut totals = [0.0; 4];
    for ((at, low), high) in query.0.iter().zip(low.0).zip(high.0) {
        totals = std::array::from_fn(|part| add(totals[part], at[part], low[part], high[part]));
    }
    for ((&at, &low), &high) in query.1.iter().zip(low.1).zip(high.1) {
        totals[0] = add(totals[0], at, low, high);
    }
    match norm {
        Norm::Largest => totals.into_iter().fold(0.0, f64::max),
        _ => totals.into_iter().sum(),
    }
}

fn cut(points: &mut [&[f64]], moments: &mut [f64]) {
    if points.len() <= BLOCK {
        return;
    }
    let axis = widest_axis(points, moments);
    let front = points.len().div_ceil(BLOCK) / 2 * BLOCK;
    points.select_nth_unstable_by(front, |a, b| a[axis].total_cmp(&b[axis]));
    let (front, back) = points.split_at_mut(front);
    cut(front, moments);
    cut(back, moments);
}

fn widest_axis(points: &[&[f64]], moments: &mut [f64]) -> usize {
    moments.fill(0.0);
    let (sums, squares) = moments.split_at_mut(points[0].len());
    let judges = nearfile_index::scattered(points.len(), JUDGES);
    let count = judges.len() as f64;
    for judge in judges {
        let offsets = points[judge].iter().zip(points[0]).map(|(a, b)| a - b);
        for ((sum, square), offset) in sums.iter_mut().zip(&mut *squares).zip(offsets) {
            *sum += offset;
            *square += offset * offset;
        }
    }
    let spreads = (sums.iter().zip(squares)).map(|(sum, square)| *square - sum * sum / count);
    let widest = spreads.enumerate().max_by(|a, b| a.1.total_cmp(&b.1));
    widest.map_or(0, |(axis, _)| axis)
}

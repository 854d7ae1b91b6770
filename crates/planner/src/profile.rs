//! What a sample shows of the rows.

use libm::{exp, log, pow};
use nearfile_geom::{Norm, Schema};
use nearfile_pager::{Pages, Result};
use nearfile_rows::Rows;

use crate::sketch::{BLOCK, NEAREST, Sketch, Trial};

/// In so few axes a tree prunes any rows well.
pub(crate) const FEW_AXES: usize = 4;
/// With fewer rows, any method is quick.
const FEW_ROWS: u64 = 256;
/// The sample is this part of the rows, so that it costs a small part of any build. A query's
/// nearest in the sample is then about as far as its tenth nearest of all.
const ROWS_PER_SAMPLED: u64 = 16;
const LEAST_SAMPLE: usize = 128;
const MOST_SAMPLE: usize = 1 << 14;
const MOST_BYTES: usize = 16 << 20;
const QUERIES: usize = 32;
/// Searches that have read the whole sample so often have shown that a tree prunes little.
const MOST_PASSES: usize = 10;
/// The smaller of the two sketches has this part of the sample.
const THINNING: usize = 4;

/// The intrinsic dimension of some rows, and how well a tree prunes them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Profile {
    /// The number of rows in the sample.
    pub(crate) sampled: f64,
    /// The blocks of a tree of them that a search for the nearest opens.
    pub(crate) opened: f64,
    /// The power of the sample's size by which that number grows, from 0 to 1.
    pub(crate) growth: f64,
    pub(crate) dimension: f64,
    /// The usual distance to the fourth nearest row of the sample.
    pub(crate) spacing: f64,
}

impl Profile {
    /// Whether rows of this schema can be such that a tree does badly.
    pub fn matters_for(schema: Schema) -> bool {
        schema.axes() > FEW_AXES
    }

    /// Samples `rows` within about so many bytes of `memory`, unless there is nothing to learn.
    pub fn survey(rows: &Rows, pages: &dyn Pages, memory: usize) -> Result<Option<Self>> {
        let (schema, axes) = (rows.schema(), rows.schema().axes());
        if !Self::matters_for(schema) || rows.len() < FEW_ROWS {
            return Ok(None);
        }
        // A point, its share of a box, and what refers to it.
        let affordable = memory.min(MOST_BYTES) / (11 * axes + 48);
        let wanted = (rows.len() / ROWS_PER_SAMPLED).min(MOST_SAMPLE as u64) as usize;
        let count = (wanted.max(LEAST_SAMPLE) + QUERIES).min(affordable.max(64));
        let mut centres = Vec::with_capacity(count * axes);
        rows.sample(pages, count, |row| schema.centre(row, &mut centres))?;
        Ok(Self::of(schema, &centres))
    }

    fn of(schema: Schema, centres: &[f64]) -> Option<Self> {
        let (metric, mut points) = (
            schema.metric(),
            Vec::from_iter(centres.chunks_exact(schema.axes())),
        );
        if points.len() < 48 {
            return None;
        }
        // A sample comes in order of id, which may be that of place.
        for turn in 1..points.len() {
            let mixed = (turn as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
            points.swap(turn, mixed as usize % (turn + 1));
        }
        let (queries, points) = points.split_at(QUERIES.min(points.len() / 4));
        let sketch = Sketch::new(metric.norm(), points.to_vec());
        let (mut trials, mut opened) = (Vec::new(), 0);
        for query in queries {
            let trial = sketch.search(query);
            opened += trial.blocks * BLOCK;
            trials.push(trial);
            if opened >= MOST_PASSES * points.len() {
                break;
            }
        }
        let thinned = Sketch::new(metric.norm(), points[..points.len() / THINNING].to_vec());
        let asked = queries[..trials.len()].iter();
        let fewer = Vec::from_iter(asked.map(|query| thinned.search(query)));
        let blocks = |trials: &[Trial]| mean(trials.iter().map(|trial| trial.blocks as f64));
        let mut farthest = Vec::from_iter(trials.iter().map(|trial| trial.nearest[NEAREST - 1]));
        farthest.sort_by(f64::total_cmp);
        let profile = Self {
            sampled: points.len() as f64,
            opened: blocks(&trials),
            growth: (log(blocks(&trials) / blocks(&fewer)) / log(THINNING as f64)).clamp(0.0, 1.0),
            dimension: dimension(metric.norm(), &trials).clamp(1.0, schema.axes() as f64),
            spacing: metric.least_distance(farthest[farthest.len() / 2]),
        };
        profile.is_sound().then_some(profile)
    }

    /// The number of rows that were sampled.
    pub fn sampled(&self) -> u64 {
        self.sampled as u64
    }

    /// The power of the radius by which the number of rows within it grows.
    pub fn intrinsic_dimension(&self) -> f64 {
        self.dimension
    }

    /// The rows that a tree of so many `rows` measures to find the ten nearest.
    ///
    /// Up to the number that the sample stands for, this is a law that was fitted to real trees.
    /// Beyond that it grows as it did in the sample, but ever more slowly: as boxes shrink, fewer of
    /// them reach the edge of the data.
    pub(crate) fn measured_among(&self, rows: f64) -> f64 {
        /// How quickly the odds of the growth fall.
        const SLOWING: f64 = 0.35;
        let stood_for = self.sampled * ROWS_PER_SAMPLED as f64;
        let (steps, growth) = (log(rows / stood_for), self.growth.min(0.97));
        let grown = -log(1.0 - growth + growth * exp(-SLOWING * steps)) / SLOWING;
        let share = self.opened * BLOCK as f64 / self.sampled;
        // Where the sample's tree opens much of itself, so does any.
        let measured = 78.0 * pow(self.opened, 1.1) * (1.0 + share);
        (measured * exp(grown)).min(rows)
    }

    /// Appends the bytes that a file keeps.
    pub fn encode(&self, out: &mut Vec<u8>) {
        out.extend(self.numbers().into_iter().flat_map(f64::to_le_bytes));
    }

    /// Reads what [`encode`](Self::encode) wrote at the start of `bytes`, if it makes sense.
    pub fn decode(bytes: &[u8]) -> Option<Self> {
        let numbers: &[[u8; 8]; 5] = bytes.as_chunks().0.first_chunk()?;
        let [sampled, opened, growth, dimension, spacing] = numbers.map(f64::from_le_bytes);
        let profile = Self {
            sampled,
            opened,
            growth,
            dimension,
            spacing,
        };
        profile.is_sound().then_some(profile)
    }

    fn numbers(&self) -> [f64; 5] {
        [
            self.sampled,
            self.opened,
            self.growth,
            self.dimension,
            self.spacing,
        ]
    }

    fn is_sound(&self) -> bool {
        (self.numbers().iter()).all(|number| (0.0..f64::INFINITY).contains(number))
            && (1.0..=self.sampled).contains(&self.opened)
            && self.growth <= 1.0
            && self.dimension >= 1.0
    }
}

/// The estimate of greatest likelihood, from how much nearer the first rows are than the last.
/// Rows that coincide with their query say nothing of it.
fn dimension(norm: Norm, trials: &[Trial]) -> f64 {
    let ratios = trials.iter().flat_map(|Trial { nearest, .. }| {
        let nearer = nearest[..NEAREST - 1].iter().filter(|&&gap| gap > 0.0);
        nearer.map(|gap| log(nearest[NEAREST - 1] / gap))
    });
    let power = if norm == Norm::Squares { 2.0 } else { 1.0 };
    // NaN, where all rows coincide, gives 1.
    (power / mean(ratios)).max(1.0)
}

fn mean(numbers: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = numbers.fold((0.0, 0.0), |(sum, count), x| (sum + x, count + 1.0));
    sum / count
}

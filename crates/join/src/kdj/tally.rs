//! What the pairs of one stage say about its estimate.

use std::collections::BinaryHeap;

const SAMPLES: usize = 128;

/// Stands in for the cut-off where there is none. Without it, an estimate that one outlier has
/// blown up would queue nearly every pair of rows that the stage meets.
pub(super) struct Tally {
    stride: usize,
    until_sample: usize,
    /// The bits of the least distances among every `stride`th pair.
    least: BinaryHeap<u64>,
}

impl Tally {
    /// For a stage that is to find `aim` pairs.
    pub(super) fn new(aim: usize) -> Self {
        let stride = aim.div_ceil(SAMPLES).max(1);
        Self {
            stride,
            until_sample: stride,
            least: BinaryHeap::new(),
        }
    }

    #[inline]
    pub(super) fn add(&mut self, distance: f64) {
        self.until_sample -= 1;
        if self.until_sample == 0 {
            self.until_sample = self.stride;
            self.least.push(distance.to_bits());
            if self.least.len() > SAMPLES {
                self.least.pop();
            }
        }
    }

    /// The distance within which about as many pairs were found as were aimed at.
    pub(super) fn distance(&self) -> f64 {
        let last = self.least.peek().filter(|_| self.least.len() == SAMPLES);
        last.map_or(f64::INFINITY, |&bits| f64::from_bits(bits))
    }
}

//! The pages that may be written now, and the choice among them.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// Every page from `end` on, and the gaps before it. The lowest address that fits is always taken,
/// which keeps the end of the file free to be cut off.
pub(crate) struct FreeRuns {
    /// Start to length. No two runs touch, and none touches `end`.
    by_start: BTreeMap<u64, u64>,
    /// The same runs, as (length, start).
    by_length: BTreeSet<(u64, u64)>,
    end: u64,
}

impl FreeRuns {
    pub(crate) fn new(end: u64) -> Self {
        Self {
            by_start: BTreeMap::new(),
            by_length: BTreeSet::new(),
            end,
        }
    }

    pub(crate) fn end(&self) -> u64 {
        self.end
    }

    pub(crate) fn take_lowest(&mut self, pages: u64) -> u64 {
        let Some((start, len)) = self.lowest_fit(pages) else {
            return self.take_at_end(pages);
        };
        self.forget(start, len);
        if len > pages {
            self.remember(start + pages, len - pages);
        }
        start
    }

    pub(crate) fn take_at_end(&mut self, pages: u64) -> u64 {
        self.end += pages;
        self.end - pages
    }

    pub(crate) fn give(&mut self, mut run: Range<u64>) {
        if let Some((&start, &len)) = self.by_start.range(..run.start).next_back()
            && start + len == run.start
        {
            self.forget(start, len);
            run.start = start;
        }
        if let Some(&len) = self.by_start.get(&run.end) {
            self.forget(run.end, len);
            run.end += len;
        }
        if run.end == self.end {
            self.end = run.start;
        } else {
            self.remember(run.start, run.end - run.start);
        }
    }

    /// Looks at one run of each length, and n free pages have at most √(2n) lengths.
    fn lowest_fit(&self, pages: u64) -> Option<(u64, u64)> {
        let (&start, &len) = self.by_start.first_key_value()?;
        if len >= pages {
            return Some((start, len));
        }
        let first_of = |len: u64| self.by_length.range((len, 0)..).next();
        let firsts = std::iter::successors(first_of(pages), |(len, _)| first_of(len + 1));
        firsts.map(|&(len, start)| (start, len)).min()
    }

    fn remember(&mut self, start: u64, len: u64) {
        self.by_start.insert(start, len);
        self.by_length.insert((len, start));
    }

    fn forget(&mut self, start: u64, len: u64) {
        self.by_start.remove(&start);
        self.by_length.remove(&(len, start));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn takes_the_lowest_gap_that_fits() {
        let mut rng = fastrand::Rng::with_seed(2);
        let mut free = FreeRuns::new(0);
        let mut busy = [false; 2048];
        let mut taken: Vec<Range<usize>> = Vec::new();
        for _ in 0..5000 {
            if rng.usize(..200) < taken.len() {
                let run = taken.swap_remove(rng.usize(..taken.len()));
                free.give(run.start as u64..run.end as u64);
                busy[run].fill(false);
            } else {
                let pages = rng.usize(1..8);
                let fits = |gap: &[bool]| !gap.contains(&true);
                let start = busy.windows(pages).position(fits).unwrap();
                assert_eq!(free.take_lowest(pages as u64), start as u64);
                busy[start..start + pages].fill(true);
                taken.push(start..start + pages);
            }
            let end = taken.iter().map(|run| run.end).max().unwrap_or(0);
            assert_eq!(free.end(), end as u64);
        }
    }
}

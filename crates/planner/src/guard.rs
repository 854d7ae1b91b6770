//! A filtered search that gives up on its index once a scan would have been the better choice.
//!
//! A tree asks the filter about rows in order of place, and each question misses the cache, where
//! a scan asks in order of id. No estimate can see that the rows which pass are all far from some
//! query, so the rejections are counted instead.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use nearfile_geom::{Probe, Schema, Window};
use nearfile_index::{
    Answers, BatchError, Cursor, Description, Filter, Grouping, Index, Neighbor, Request,
    ScanIndex, Scratch,
};
use nearfile_pager::{Pages, Result, Snapshot, Usage};
use nearfile_rows::Rows;

/// A search may reject one row in so many, which takes about a third of the time of a scan.
const ROWS_PER_REJECTION: u64 = 16;
const LEAST_REJECTIONS: u64 = 64;
/// In a batch, the queries that share a scan once one of them needs it.
const GROUP: usize = 64;

/// An index whose searches turn into a scan when their filter has rejected too many rows.
pub struct Guarded {
    index: Arc<dyn Index>,
    scan: ScanIndex,
    rejections: u64,
}

impl Guarded {
    /// Guards an `index` of `rows`.
    pub fn new(index: Arc<dyn Index>, rows: &Rows) -> Self {
        Self {
            index,
            scan: ScanIndex::new(rows.clone()),
            rejections: Self::most_rejections(rows.len()),
        }
    }

    pub(crate) fn most_rejections(rows: u64) -> u64 {
        (rows / ROWS_PER_REJECTION).max(LEAST_REJECTIONS)
    }

    /// Lets `search` append to `out`, and says whether it finished. If not, `out` is as it was.
    fn attempt<T>(
        &self,
        request: &Request<'_>,
        out: &mut Vec<T>,
        search: impl FnOnce(&Request<'_>, &mut Vec<T>) -> Result<()>,
    ) -> Result<bool> {
        let filter = Rationed {
            request,
            left: AtomicU64::new(self.rejections),
        };
        let start = out.len();
        match search(&request.with_filter(&filter), out) {
            Err(_) if filter.left.load(Relaxed) == 0 => {
                out.truncate(start);
                Ok(false)
            }
            outcome => outcome.map(|()| true),
        }
    }
}

/// A request's filter, which fails, and so ends the search, at its last rejection.
struct Rationed<'a> {
    request: &'a Request<'a>,
    left: AtomicU64,
}

impl Filter for Rationed<'_> {
    fn accepts(&self, id: u64) -> Result<bool> {
        if self.request.accepts(id)? {
            return Ok(true);
        }
        let left = self.left.load(Relaxed).saturating_sub(1);
        self.left.store(left, Relaxed);
        match left {
            0 => Err(io::Error::from(io::ErrorKind::Interrupted).into()),
            _ => Ok(false),
        }
    }
}

impl Index for Guarded {
    fn schema(&self) -> Schema {
        self.index.schema()
    }

    fn nearest(
        &self,
        request: &Request<'_>,
        probe: &Probe,
        scratch: &mut Scratch,
        out: &mut Vec<Neighbor>,
    ) -> Result<()> {
        if self.attempt(request, out, |request, out| {
            self.index.nearest(request, probe, scratch, out)
        })? {
            return Ok(());
        }
        scratch.parts().1.handed_over += 1;
        self.scan.nearest(request, probe, scratch, out)
    }

    fn grouping(&self, _: &Request<'_>, queries: usize) -> Grouping {
        Grouping::nearby(GROUP.min(queries.div_ceil(4).next_power_of_two()))
    }

    fn nearest_group(
        &self,
        request: &Request<'_>,
        probes: &[Probe],
        scratch: &mut Scratch,
        answers: &mut Answers<'_>,
    ) -> Result<(), BatchError> {
        let mut found = Vec::new();
        for (done, probe) in probes.iter().enumerate() {
            if !self.attempt(request, &mut found, |request, out| {
                self.index.nearest(request, probe, scratch, out)
            })? {
                // The others are near this one, and so likely to fare the same.
                let rest = &probes[done..];
                scratch.parts().1.handed_over += rest.len() as u64;
                return self.scan.nearest_group(request, rest, scratch, answers);
            }
            answers.add(|out| {
                out.append(&mut found);
                Ok(())
            })?;
        }
        Ok(())
    }

    fn ample_batch(&self) -> u64 {
        self.index.ample_batch()
    }

    fn cursor<'a>(&'a self, request: Request<'a>, probe: Probe) -> Cursor<'a> {
        let unfiltered = Request::new(request.pages())
            .with_max_distance(request.max_distance())
            .with_instructions(request.instructions());
        let mut rows = self.index.cursor(unfiltered, probe.clone());
        let (mut given, mut left) = (0, self.rejections);
        let passing = std::iter::from_fn(move || {
            while left > 0 {
                let row = rows.next()?;
                match row.and_then(|row| Ok(request.accepts(row.id)?.then_some(row))) {
                    Ok(Some(row)) => {
                        given += 1;
                        return Some(Ok(row));
                    }
                    Ok(None) => left -= 1,
                    Err(error) => {
                        rows = Cursor::new(std::iter::empty());
                        return Some(Err(error));
                    }
                }
                if left == 0 {
                    let mut seen = 0..given;
                    let scan = self.scan.cursor(request, probe.clone());
                    rows =
                        Cursor::new(scan.filter(move |row| row.is_err() || seen.next().is_none()));
                }
            }
            rows.next()
        });
        Cursor::new(passing.take(request.count()))
    }

    fn window(
        &self,
        request: &Request<'_>,
        window: &Window,
        scratch: &mut Scratch,
        out: &mut Vec<u64>,
    ) -> Result<()> {
        if self.attempt(request, out, |request, out| {
            self.index.window(request, window, scratch, out)
        })? {
            return Ok(());
        }
        scratch.parts().1.handed_over += 1;
        self.scan.window(request, window, scratch, out)
    }

    fn check(&self, pages: &Snapshot, rows: &Rows, usage: &mut Usage) -> Result<()> {
        self.index.check(pages, rows, usage)
    }

    fn mark(&self, pages: &dyn Pages, usage: &mut Usage) -> Result<()> {
        self.index.mark(pages, usage)
    }

    fn describe(&self, pages: &Snapshot) -> Result<Description> {
        self.index.describe(pages)
    }
}

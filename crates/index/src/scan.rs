//! The index that needs no pages of its own: it reads every row.

use nearfile_geom::simd::Portable;
use nearfile_geom::{Probe, Schema, Window};
use nearfile_pager::{Pages, Result, Snapshot, Usage};
use nearfile_rows::Rows;

use crate::{Cursor, Description, Index, Neighbor, Request, Scratch};

/// Answers by applying the reference distance to every row.
#[derive(Debug, Clone)]
pub struct ScanIndex {
    rows: Rows,
}

impl ScanIndex {
    /// Scans `rows`.
    pub fn new(rows: Rows) -> Self {
        Self { rows }
    }

    fn each_row(
        &self,
        pages: &Snapshot,
        mut visit: impl FnMut(u64, &[f64]) -> Result<()>,
    ) -> Result<()> {
        let mut scan = self.rows.scan();
        while let Some((ids, coords)) = scan.next_chunk(pages)? {
            for (&id, row) in ids.iter().zip(coords.chunks_exact(self.schema().width())) {
                visit(id, row)?;
            }
        }
        Ok(())
    }
}

impl Index for ScanIndex {
    fn schema(&self) -> Schema {
        self.rows.schema()
    }

    fn nearest(
        &self,
        request: &Request<'_>,
        probe: &Probe,
        scratch: &mut Scratch,
        out: &mut Vec<Neighbor>,
    ) -> Result<()> {
        let (collector, stats) = scratch.parts();
        collector.start(
            self.schema().metric(),
            request.most_rows(),
            request.radius(),
        );
        self.each_row(request.pages(), |id, row| {
            stats.distances += 1;
            let key = probe.key(row);
            if key <= collector.cutoff() && request.accepts(id)? {
                collector.offer(Portable, key, id);
            }
            Ok(())
        })?;
        collector.finish(Portable, out);
        Ok(())
    }

    fn cursor<'a>(&'a self, request: Request<'a>, probe: Probe) -> Cursor<'a> {
        Box::new(Rescans {
            index: self,
            request,
            probe,
            found: Vec::new(),
            given: 0,
            exhausted: false,
        })
    }

    fn window(
        &self,
        request: &Request<'_>,
        window: &Window,
        _: &mut Scratch,
        out: &mut Vec<u64>,
    ) -> Result<()> {
        self.each_row(request.pages(), |id, row| {
            if window.touches(row) && request.accepts(id)? {
                out.push(id);
            }
            Ok(())
        })
    }

    fn check(&self, _: &Snapshot, _: &Rows, _: &mut Usage) -> Result<()> {
        Ok(())
    }

    fn mark(&self, _: &dyn Pages, _: &mut Usage) -> Result<()> {
        Ok(())
    }

    fn describe(&self, _: &Snapshot) -> Result<Description> {
        Ok(Description::new(0))
    }
}

/// A cursor that scans again for a much longer answer whenever it runs out, so that its memory
/// follows what was taken from it and not the size of the file.
struct Rescans<'a> {
    index: &'a ScanIndex,
    request: Request<'a>,
    probe: Probe,
    found: Vec<Neighbor>,
    given: usize,
    exhausted: bool,
}

impl Iterator for Rescans<'_> {
    type Item = Result<Neighbor>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.given == self.found.len() && !self.exhausted {
            let count = self
                .given
                .saturating_mul(16)
                .max(256)
                .min(self.request.most_rows());
            self.found.clear();
            let request = self.request.count(count);
            let outcome = self.index.nearest(
                &request,
                &self.probe,
                &mut Scratch::default(),
                &mut self.found,
            );
            self.exhausted = self.found.len() < count || count == self.request.most_rows();
            if let Err(error) = outcome {
                return Some(Err(error));
            }
        }
        let next = self.found.get(self.given)?;
        self.given += 1;
        Some(Ok(*next))
    }
}

//! The index that needs no pages of its own: it reads every row.

mod group;
mod single;

use nearfile_geom::simd::{LANES, Portable};
use nearfile_geom::{Probe, Schema, Window};
use nearfile_pager::{Pages, Result, Snapshot, Usage};
use nearfile_rows::{Rows, Scan};

use crate::{
    Answers, BatchError, Collector, Description, Grouping, Index, Neighbor, Request, Scratch,
};
use group::Group;

/// The queries that share one pass over the rows, where a batch has enough for several threads.
const LARGE_GROUP: usize = 4 * LANES;

/// Answers by measuring every row: roughly, and then by the reference distance if that may matter.
#[derive(Debug, Clone)]
pub struct ScanIndex {
    rows: Rows,
}

impl ScanIndex {
    /// Scans `rows`.
    pub fn new(rows: Rows) -> Self {
        Self { rows }
    }

    /// A pass over the rows, in the buffers of the `last` one if there was one.
    fn pass<'a>(&self, last: &'a mut Option<Scan>) -> &'a mut Scan {
        let scan = last.get_or_insert_with(|| self.rows.scan());
        scan.restart(&self.rows);
        scan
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
        let (collector, stats, last) = scratch.parts_with();
        collector.start(
            self.schema().metric(),
            request.count(),
            request.max_distance(),
        );
        let scan = self.pass(last);
        while let Some((ids, coordinates)) = scan.next_chunk(request.pages())? {
            stats.distances += ids.len() as u64;
            request.instructions().run(single::Offer {
                request,
                probe,
                ids,
                coordinates,
                collector,
            })?;
        }
        collector.finish(Portable, out);
        Ok(())
    }

    fn grouping(&self, _: &Request<'_>, queries: usize) -> Grouping {
        Grouping::unsorted(match queries {
            ..4 => 1,
            4..256 => LANES,
            _ => LARGE_GROUP,
        })
    }

    fn nearest_group(
        &self,
        request: &Request<'_>,
        probes: &[Probe],
        scratch: &mut Scratch,
        answers: &mut Answers<'_>,
    ) -> Result<(), BatchError> {
        let (_, stats, (last, group)) = scratch.parts_with::<(Option<Scan>, Group)>();
        group.start(request, probes);
        let scan = self.pass(last);
        // A collector holds up to about twice its answer, and a few dozen rows besides.
        let most_held = (request.batch_limit().saturating_mul(2)).max(64 * LARGE_GROUP);
        while let Some((ids, coordinates)) = scan.next_chunk(request.pages())? {
            stats.distances += (ids.len() * probes.len()) as u64;
            request.instructions().run(group::Offer {
                request,
                probes,
                ids,
                coordinates,
                group,
            })?;
            if most_held < usize::MAX
                && group.collectors.iter().map(Collector::held).sum::<usize>() > most_held
            {
                return Err(BatchError::TooLarge);
            }
        }
        group.collectors.iter_mut().try_for_each(|collector| {
            answers.add(|out| {
                collector.finish(Portable, out);
                Ok(())
            })
        })
    }

    fn window(
        &self,
        request: &Request<'_>,
        window: &Window,
        scratch: &mut Scratch,
        out: &mut Vec<u64>,
    ) -> Result<()> {
        let scan = self.pass(scratch.parts_with().2);
        while let Some((ids, coordinates)) = scan.next_chunk(request.pages())? {
            let rows = coordinates.chunks_exact(self.schema().width());
            for (&id, row) in ids.iter().zip(rows) {
                if window.touches(row) && request.accepts(id)? {
                    out.push(id);
                }
            }
        }
        Ok(())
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

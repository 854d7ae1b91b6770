//! What every index answers, singly and in batches. Knows no family.
//!
//! An [`Index`] answers a [`Request`] about a [`Probe`] or a [`Window`]. It offers every row that
//! it cannot rule out to a [`Collector`], which makes the answer of them.
//!
//! ```
//! use nearfile_geom::Metric;
//! use nearfile_geom::simd::Portable;
//! use nearfile_index::{Collector, Neighbor};
//!
//! let mut nearest = Collector::default();
//! nearest.start(Metric::L2, 2, f64::INFINITY);
//! for (square, id) in [(25.0, 7), (4.0, 9), (25.0, 3)] {
//!     nearest.offer(Portable, square, id);
//! }
//! let mut found = Vec::new();
//! nearest.finish(Portable, &mut found);
//! assert_eq!(found, [Neighbor::new(9, 2.0), Neighbor::new(3, 5.0)]);
//! ```
//!
//! # Invariants
//!
//! - Answers equal those of the [`ScanIndex`], bit for bit: rows come in order of distance, then id,
//!   and radii include their boundary.
//! - A batch gives each query the answer that it gets alone, on any number of threads.
//! - An index may ignore a setting of the request that only permits something, such as threads.

#![forbid(unsafe_code)]

mod batch;
mod collector;
mod cursor;
mod description;
mod group;
mod keep;
mod morton;
mod neighbor;
mod pile;
mod probes;
mod request;
mod rescans;
mod sample;
mod scan;
mod scratch;

use nearfile_geom::{Probe, Schema, Window};
use nearfile_pager::{Pages, Result, Snapshot, Usage};
use nearfile_rows::Rows;

pub use batch::{Batch, BatchError};
pub use collector::Collector;
pub use cursor::Cursor;
pub use description::Description;
pub use group::{Answers, Grouping};
#[doc(hidden)]
pub use keep::keep;
pub use neighbor::Neighbor;
pub use probes::Probes;
pub use request::{Filter, Request};
#[doc(hidden)]
pub use sample::scattered;
pub use scan::ScanIndex;
pub use scratch::{Scratch, Stats};

/// A way to find the rows of one snapshot by their geometry.
///
/// Probes and windows must be made for the index's [`schema`](Self::schema).
pub trait Index: Send + Sync {
    /// The schema of the indexed rows.
    fn schema(&self) -> Schema;

    /// Appends the rows nearest to `probe`, as many and as far as the request allows.
    ///
    /// It allocates only to grow `scratch` and `out`.
    fn nearest(
        &self,
        request: &Request<'_>,
        probe: &Probe,
        scratch: &mut Scratch,
        out: &mut Vec<Neighbor>,
    ) -> Result<()>;

    /// Whether one query is work enough for several threads, if [`Request::with_parallel`] allows them.
    fn splits_a_query(&self) -> bool {
        false
    }

    /// Answers [`nearest`](Self::nearest) for each of `probes`, on the current rayon pool.
    fn nearest_batch(
        &self,
        request: &Request<'_>,
        probes: Probes<'_>,
        scratch: &mut Scratch,
    ) -> Result<Batch, BatchError> {
        batch::answer(self, request, probes, scratch)
    }

    /// The queries of a batch that is large enough to share all the work that it can, or 0 if a few
    /// thousand are. A caller who splits its queries into batches should aim for so many.
    fn ample_batch(&self) -> u64 {
        0
    }

    /// How a batch of so many `queries` is best handed to [`nearest_group`](Self::nearest_group).
    fn grouping(&self, _request: &Request<'_>, _queries: usize) -> Grouping {
        Grouping::nearby(1)
    }

    /// Adds the answer of [`nearest`](Self::nearest) for each of `probes`, in turn. They are part
    /// of a batch with this request, all of one shape, and more than one.
    fn nearest_group(
        &self,
        request: &Request<'_>,
        probes: &[Probe],
        scratch: &mut Scratch,
        answers: &mut Answers<'_>,
    ) -> Result<(), BatchError> {
        let answer = |probe| answers.add(|out| self.nearest(request, probe, scratch, out));
        probes.iter().try_for_each(answer)
    }

    /// Gives the answer of [`nearest`](Self::nearest) one row at a time. Unless the index knows
    /// better, it is asked again for a much longer answer whenever the last has run out.
    fn cursor<'a>(&'a self, request: Request<'a>, probe: Probe) -> Cursor<'a> {
        Cursor::new(rescans::Rescans::new(self, request, probe))
    }

    /// Appends the ids of the rows that touch `window` and pass the request's filter, in order.
    fn window(
        &self,
        request: &Request<'_>,
        window: &Window,
        scratch: &mut Scratch,
        out: &mut Vec<u64>,
    ) -> Result<()>;

    /// Verifies the index and that it holds just `rows`, and marks its pages as used.
    fn check(&self, pages: &Snapshot, rows: &Rows, usage: &mut Usage) -> Result<()>;

    /// Marks the index's pages as used, reading as few as it can.
    fn mark(&self, pages: &dyn Pages, usage: &mut Usage) -> Result<()>;

    /// The index's size and shape.
    fn describe(&self, pages: &Snapshot) -> Result<Description>;
}

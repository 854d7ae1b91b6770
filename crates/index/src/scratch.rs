//! What a search keeps between queries: its buffers, and counts of its work.

use std::any::Any;
use std::ops::AddAssign;

use crate::Collector;

/// Counts of the work that searches did.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct Stats {
    /// Index pages visited.
    pub pages: u64,
    /// Those of the pages that lie above the leaves.
    pub directory_pages: u64,
    /// Distances to rows that were computed.
    pub distances: u64,
    /// Entries put on a priority queue.
    pub queue_inserts: u64,
    /// Searches that the index passed on to another: those that a grid left to its tree.
    pub handed_over: u64,
}

impl AddAssign for Stats {
    fn add_assign(&mut self, other: Self) {
        self.pages += other.pages;
        self.directory_pages += other.directory_pages;
        self.distances += other.distances;
        self.queue_inserts += other.queue_inserts;
        self.handed_over += other.handed_over;
    }
}

/// Buffers that grow to fit the queries that they serve, after which a query allocates nothing.
#[derive(Default)]
pub struct Scratch {
    pub(crate) stats: Stats,
    collector: Collector,
    /// At most one of each type.
    buffers: Vec<Box<dyn Any + Send + Sync>>,
}

impl Scratch {
    /// The work of all queries so far.
    pub fn stats(&self) -> Stats {
        self.stats
    }

    /// The collector and the counts, for an index to work with.
    #[inline]
    pub fn parts(&mut self) -> (&mut Collector, &mut Stats) {
        (&mut self.collector, &mut self.stats)
    }

    /// The [`parts`](Self::parts), and buffers of the index's own type as it last left them.
    pub fn parts_with<T: Any + Default + Send + Sync>(
        &mut self,
    ) -> (&mut Collector, &mut Stats, &mut T) {
        let buffers = self.take_buffers::<T>();
        self.buffers.push(buffers);
        let buffers = (self.buffers.last_mut())
            .and_then(|buffers| buffers.downcast_mut())
            .expect("they were just put there");
        (&mut self.collector, &mut self.stats, buffers)
    }

    /// Takes out the buffers of this type, so that other searches can run while they are in use.
    #[doc(hidden)]
    pub fn take_buffers<T: Any + Default + Send + Sync>(&mut self) -> Box<T> {
        let at = self.buffers.iter().position(|buffers| buffers.is::<T>());
        at.and_then(|at| self.buffers.swap_remove(at).downcast().ok())
            .unwrap_or_default()
    }

    /// Puts back buffers that were [taken](Self::take_buffers).
    #[doc(hidden)]
    pub fn keep_buffers<T: Any + Send + Sync>(&mut self, buffers: Box<T>) {
        self.buffers.push(buffers);
    }
}

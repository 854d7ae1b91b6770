//! The writer's knowledge of the file: which pages may be written, and which must wait.

use crate::Snapshot;
use crate::disk::Disk;
use crate::free_map::FreeMap;
use crate::free_runs::FreeRuns;
use crate::header::Header;
use crate::page_set::PageSet;
use std::io;

pub(crate) struct Space {
    pub(crate) free: FreeRuns,
    /// As the newest commit stored it.
    pub(crate) free_map: FreeMap,
    pub(crate) file_len: u64,
    /// Oldest first.
    retired: Vec<Retired>,
}

/// A superseded commit that may still have readers.
struct Retired {
    snapshot: Snapshot,
    /// The freed pages of which it is the newest user.
    held: PageSet,
}

impl Space {
    pub(crate) fn new(header: &Header, free_map: FreeMap, file_len: u64) -> Self {
        let mut others = PageSet::default();
        others.insert(header.body());
        free_map
            .extents()
            .for_each(|own| others.remove(own.range()));
        let mut free = FreeRuns::new(header.page_count);
        for run in others.minus(&free_map.used).runs() {
            free.give(run);
        }
        Self {
            free,
            free_map,
            file_len,
            retired: Vec::new(),
        }
    }

    /// Keeps `freed` from being reused while `snapshot` has readers.
    pub(crate) fn retire(&mut self, snapshot: Snapshot, freed: PageSet) {
        self.retired.push(Retired {
            snapshot,
            held: freed,
        });
    }

    /// Frees the pages of commits that have lost their last reader. A page passes to the next
    /// older commit only if that uses it, so one long reader holds back its own pages and no more.
    pub(crate) fn reclaim(&mut self) {
        for index in (0..self.retired.len()).rev() {
            if !self.retired[index].snapshot.is_last() {
                continue;
            }
            let mut unheld = self.retired.remove(index).held;
            if let Some(older) = self.retired[..index].last_mut()
                && let Some(used) = older.snapshot.used()
            {
                let unused = unheld.minus(used);
                for run in unheld.minus(&unused).runs() {
                    older.held.insert(run);
                }
                unheld = unused;
            }
            unheld
                .runs()
                .into_iter()
                .for_each(|run| self.free.give(run));
        }
    }

    pub(crate) fn has_old_snapshots(&self) -> bool {
        !self.retired.is_empty()
    }

    /// Cuts off the free pages at the end, if they are more than `slack` bytes. `keep` is the
    /// length that the newest header asks for.
    pub(crate) fn shrink(&mut self, disk: &Disk, keep: u64, slack: u64) -> io::Result<()> {
        let len = disk.page_size.offset(self.free.end()).max(keep);
        if self.file_len > len + slack {
            // Until it is synced, header B on the disk may still describe the longer file.
            disk.storage.sync()?;
            disk.storage.set_len(len)?;
            self.file_len = len;
        }
        Ok(())
    }
}

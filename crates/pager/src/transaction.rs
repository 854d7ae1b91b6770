//! Writing one commit.

use crate::header::Header;
use crate::page_set::PageSet;
use crate::pager::Turn;
use crate::space::Space;
use crate::write_buffer::WriteBuffer;
use crate::{Bytes, Error, Extent, Interrupt, Options, PageSize, Pages, Result, Snapshot, Usage};
use std::fmt;

/// Changes that take effect together at [`commit`](Self::commit), or not at all. Dropping it rolls
/// them back.
///
/// It reads its own extents, and every extent of the commit that it started from, freed or not.
pub struct Transaction {
    draft: Draft,
    base: Snapshot,
}

/// The part that has to be undone. It is apart from the base, which a commit must let go of.
struct Draft {
    turn: Turn,
    sink: Sink,
    /// The base's pages, plus those written, minus those freed.
    used: PageSet,
    /// The pages written and not freed again.
    fresh: PageSet,
    /// The file's length at the start, until the commit makes it final.
    undo_len: Option<u64>,
}

/// Finds room for payloads, and sends them there.
struct Sink {
    buffer: WriteBuffer,
    page_size: PageSize,
    at_end: bool,
}

impl Sink {
    fn write(&mut self, space: &mut Space, payload: &[u8]) -> Result<Extent> {
        let pages = self.page_size.pages_for(payload.len());
        if pages > Extent::MAX_PAGES || space.free.end() + u64::from(pages) > Extent::PAGE_LIMIT {
            return Err(Error::TooLarge(payload.len() as u64));
        }
        let page = if self.at_end {
            space.free.take_at_end(pages.into())
        } else {
            space.free.take_lowest(pages.into())
        };
        let extent = Extent::new(page, pages);
        self.buffer.put(extent, payload, &mut space.file_len)?;
        Ok(extent)
    }
}

impl Transaction {
    pub(crate) fn new(turn: Turn, base: Snapshot, options: &Options) -> Self {
        let buffer = WriteBuffer::new(
            base.disk().clone(),
            base.commit_number() + 1,
            base.map().clone(),
            options.write_buffer_bytes(),
        );
        let draft = Draft {
            undo_len: turn.space().ok().map(|space| space.file_len),
            turn,
            sink: Sink {
                buffer,
                page_size: base.page_size(),
                at_end: false,
            },
            used: base.used().cloned().unwrap_or_default(),
            fresh: PageSet::default(),
        };
        Self { draft, base }
    }

    /// The commit that this transaction started from.
    pub fn base(&self) -> &Snapshot {
        &self.base
    }

    /// The root of that commit. Like any other extent, it stays in use until it is freed.
    pub fn root(&self) -> Option<Extent> {
        self.base.root()
    }

    /// Whether snapshots older than [`base`](Self::base) keep freed pages from being reused.
    #[doc(hidden)]
    pub fn has_old_snapshots(&self) -> bool {
        self.draft.turn.space().is_ok_and(Space::has_old_snapshots)
    }

    /// Puts all further extents beyond the last page in use, instead of in the lowest gap that
    /// fits. Compaction clears the front of a file this way.
    #[doc(hidden)]
    pub fn allocate_at_end(&mut self) {
        self.draft.sink.at_end = true;
    }

    /// Refuses to read or write an extent once `interrupt` is raised. A commit that has begun goes on.
    pub fn set_interrupt(&mut self, interrupt: &Interrupt) {
        self.base = self.base.interrupted_by(interrupt);
    }

    /// Stores `payload` in a new extent of the fewest pages that hold it.
    pub fn write(&mut self, payload: &[u8]) -> Result<Extent> {
        self.base.heed_interrupt()?;
        let Draft {
            turn,
            sink,
            used,
            fresh,
            ..
        } = &mut self.draft;
        let extent = turn.attempt(|space| sink.write(space, payload))?;
        used.insert(extent.range());
        fresh.insert(extent.range());
        Ok(extent)
    }

    /// Gives up `extent`. Its pages are reused at once if this transaction wrote it, and otherwise
    /// after the commit, when no snapshot needs them. Freeing a free page is damage.
    pub fn free(&mut self, extent: Extent) -> Result<()> {
        self.require_used(extent)?;
        let Draft {
            turn, used, fresh, ..
        } = &mut self.draft;
        let space = turn.space_mut()?;
        if fresh.contains_all(extent.range()) {
            fresh.remove(extent.range());
            space.free.give(extent.range());
        } else if fresh.contains_any(extent.range()) {
            return Err(Error::used_but_free(extent.page()));
        }
        used.remove(extent.range());
        Ok(())
    }

    /// Frees every page of [`base`](Self::base) that is not in `keep`, without reading any. What
    /// this transaction has written stays.
    pub fn free_all_except(&mut self, keep: &Usage) -> Result<()> {
        let Draft {
            turn, used, fresh, ..
        } = &mut self.draft;
        let old = &turn.space()?.free_map.used;
        if let Some(page) = keep.reached.minus(old).minus(fresh).first() {
            return Err(Error::used_but_free(page));
        }
        *used = used.minus(&old.minus(&keep.reached));
        Ok(())
    }

    /// Frees every page that this transaction has written and that is not in `keep`.
    pub fn free_written_except(&mut self, keep: &Usage) -> Result<()> {
        let Draft {
            turn, used, fresh, ..
        } = &mut self.draft;
        let space = turn.space_mut()?;
        for run in fresh.minus(&keep.reached).runs() {
            fresh.remove(run.clone());
            used.remove(run.clone());
            space.free.give(run);
        }
        Ok(())
    }

    /// Makes the changes durable, with `root` as the extent that readers start from.
    ///
    /// After an error the file holds either this commit or the one before, and must be reopened to
    /// learn which.
    pub fn commit(self, root: Extent) -> Result<()> {
        self.require_used(root)?;
        let Self { mut draft, base } = self;
        let (used, sink) = (std::mem::take(&mut draft.used), &mut draft.sink);
        let next = draft.turn.attempt(|space| {
            let old = std::mem::take(&mut space.free_map);
            let freed = old.used.minus(&used);
            let (free_map, obsolete) = old.store(used.clone(), |chunk| sink.write(space, chunk))?;
            // Every page that the header counts has been written, so the length covers them.
            sink.buffer.flush(&mut space.file_len)?;
            let header = Header {
                commit: base.commit_number() + 1,
                page_count: free_map.end().unwrap_or(base.page_count()),
                root: Some(root),
                free_map: free_map.directory,
                ..*base.header()
            };
            base.disk().switch_to(&header)?;

            let next = base.next(header, sink.buffer.map().clone(), used, &freed);
            space.free_map = free_map;
            // No snapshot reads a superseded free map.
            obsolete
                .iter()
                .for_each(|extent| space.free.give(extent.range()));
            space.retire(base, freed);
            Ok(next)
        })?;
        draft.undo_len = None;
        draft.turn.publish(next);
        draft.turn.space_mut()?.reclaim();
        // The slack spares steady small commits a change of length each. The commit stands even if
        // this fails, which the next `begin` reports.
        let _ = draft.turn.shrink(|len| (len / 8).max(256 << 10));
        Ok(())
    }

    fn require_used(&self, extent: Extent) -> Result<()> {
        extent
            .require_within(self.base.header().body().start..self.draft.turn.space()?.free.end())?;
        if !self.draft.used.contains_all(extent.range()) {
            return Err(Error::used_but_free(extent.page()));
        }
        Ok(())
    }
}

impl Pages for Transaction {
    fn read(&self, extent: Extent) -> Result<Bytes<'_>> {
        if extent.pages() > 0 && self.draft.fresh.contains_all(extent.range()) {
            self.base.heed_interrupt()?;
            // After a failed write, the pages may never have arrived.
            self.draft.turn.space()?;
            self.draft.sink.buffer.get(extent)
        } else {
            self.base.read(extent)
        }
    }

    fn page_size(&self) -> PageSize {
        self.base.page_size()
    }

    fn page_count(&self) -> u64 {
        let end = self.draft.turn.space().map_or(0, |space| space.free.end());
        end.max(self.base.page_count())
    }
}

impl fmt::Debug for Transaction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Transaction")
            .field("base", &self.base)
            .finish_non_exhaustive()
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        let Some(len) = self.undo_len else { return };
        // A failure here poisons the pager, which the next `begin` reports.
        let _ = self.turn.attempt(|space| {
            self.fresh
                .runs()
                .into_iter()
                .for_each(|run| space.free.give(run));
            if space.file_len > len {
                // No header has ever counted these pages.
                self.sink.buffer.storage().set_len(len)?;
                space.file_len = len;
            }
            Ok(())
        });
    }
}

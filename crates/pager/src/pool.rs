//! A cache of verified extents, of bounded size.

use crate::lock;
use lru::LruCache;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard};

/// Least-recently-used caches, one for each share of the page numbers, so that threads seldom wait
/// for each other.
pub(crate) struct Pool {
    shards: Box<[Mutex<Shard>]>,
    shard_budget: usize,
}

// The alignment keeps two shards' locks out of one cache line.
#[repr(align(64))]
struct Shard {
    images: LruCache<u64, Arc<[u8]>>,
    bytes: usize,
}

/// The image, its counts and the cache's links.
fn cost(image: &[u8]) -> usize {
    size_of_val(image) + 160
}

impl Pool {
    pub(crate) fn new(budget: usize) -> Self {
        // A shard should hold several of the longest extents.
        let count = (budget >> 20).clamp(1, 16);
        let shard = |_| {
            Mutex::new(Shard {
                images: LruCache::unbounded(),
                bytes: 0,
            })
        };
        Self {
            shards: (0..count).map(shard).collect(),
            shard_budget: budget / count,
        }
    }

    pub(crate) fn size(&self) -> usize {
        self.shards.len() * self.shard_budget
    }

    fn shard(&self, page: u64) -> MutexGuard<'_, Shard> {
        // Extents of one length start at a regular stride, which a plain remainder would not spread.
        let scattered = page.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32;
        lock(&self.shards[scattered as usize % self.shards.len()])
    }

    pub(crate) fn get(&self, page: u64) -> Option<Arc<[u8]>> {
        self.shard(page).images.get(&page).cloned()
    }

    pub(crate) fn insert(&self, page: u64, image: &Arc<[u8]>) {
        if cost(image) > self.shard_budget {
            return;
        }
        let mut shard = self.shard(page);
        shard.bytes += cost(image);
        if let Some(replaced) = shard.images.put(page, Arc::clone(image)) {
            shard.bytes -= cost(&replaced);
        }
        while shard.bytes > self.shard_budget
            && let Some((_, evicted)) = shard.images.pop_lru()
        {
            shard.bytes -= cost(&evicted);
        }
    }

    /// Drops the extents that start in `pages`.
    pub(crate) fn forget(&self, pages: Range<u64>) {
        for page in pages {
            let mut shard = self.shard(page);
            if let Some(image) = shard.images.pop(&page) {
                shard.bytes -= cost(&image);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stays_within_its_budget_and_keeps_what_is_used() {
        let pool = Pool::new(4 << 20);
        let image: Arc<[u8]> = vec![0; 4096].into();
        for page in 0..10_000 {
            pool.insert(page * 16, &image);
            assert!(pool.get(0).is_some());
        }
        let held = (Arc::strong_count(&image) - 1) * size_of_val(&*image);
        assert!((3 << 20..=4 << 20).contains(&held), "{held}");
        assert!(pool.get(16).is_none());
    }
}

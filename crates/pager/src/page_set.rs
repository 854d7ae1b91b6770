//! A set of page numbers, as a bitmap whose copies share their unchanged chunks.

use std::ops::Range;
use std::sync::Arc;

/// As many words as the payload of a default page holds.
pub(crate) const CHUNK_WORDS: usize = 510;
pub(crate) const CHUNK_PAGES: u64 = CHUNK_WORDS as u64 * 64;

pub(crate) type Chunk = [u64; CHUNK_WORDS];

#[derive(Clone, Default)]
pub(crate) struct PageSet {
    /// `None` is a chunk of zeros.
    chunks: Vec<Option<Arc<Chunk>>>,
}

/// The words of a bitmap that `pages` touch, each with the mask of those pages.
pub(crate) fn masks(pages: Range<u64>) -> impl Iterator<Item = (usize, u64)> {
    let words = if pages.is_empty() {
        0..0
    } else {
        pages.start / 64..pages.end.div_ceil(64)
    };
    words.map(move |word| {
        let below = pages.start.saturating_sub(word * 64);
        let above = ((word + 1) * 64).saturating_sub(pages.end);
        (word as usize, (u64::MAX << below) & (u64::MAX >> above))
    })
}

impl PageSet {
    pub(crate) fn from_chunks(chunks: Vec<Option<Arc<Chunk>>>) -> Self {
        Self { chunks }
    }

    pub(crate) fn chunk(&self, index: usize) -> Option<&Arc<Chunk>> {
        self.chunks.get(index)?.as_ref()
    }

    /// Whether a chunk is untouched since one set was cloned from the other.
    pub(crate) fn shares_chunk(&self, other: &Self, index: usize) -> bool {
        self.chunk(index).map(Arc::as_ptr) == other.chunk(index).map(Arc::as_ptr)
    }

    fn word(&self, word: usize) -> u64 {
        let chunk = self.chunk(word / CHUNK_WORDS);
        chunk.map_or(0, |chunk| chunk[word % CHUNK_WORDS])
    }

    fn word_mut(&mut self, word: usize) -> &mut u64 {
        let index = word / CHUNK_WORDS;
        if self.chunks.len() <= index {
            self.chunks.resize(index + 1, None);
        }
        let chunk = self.chunks[index].get_or_insert_with(|| Arc::new([0; CHUNK_WORDS]));
        &mut Arc::make_mut(chunk)[word % CHUNK_WORDS]
    }

    pub(crate) fn contains_all(&self, pages: Range<u64>) -> bool {
        masks(pages).all(|(word, mask)| self.word(word) & mask == mask)
    }

    pub(crate) fn contains_any(&self, pages: Range<u64>) -> bool {
        masks(pages).any(|(word, mask)| self.word(word) & mask != 0)
    }

    pub(crate) fn insert(&mut self, pages: Range<u64>) {
        masks(pages).for_each(|(word, mask)| *self.word_mut(word) |= mask);
    }

    pub(crate) fn remove(&mut self, pages: Range<u64>) {
        masks(pages).for_each(|(word, mask)| *self.word_mut(word) &= !mask);
    }

    /// The pages that are not in `other`. Shared chunks are not looked at.
    pub(crate) fn minus(&self, other: &Self) -> Self {
        let subtract = |index| match (self.chunk(index)?, other.chunk(index)) {
            (own, None) => Some(Arc::clone(own)),
            (own, Some(other)) if Arc::ptr_eq(own, other) => None,
            (own, Some(other)) => Some(Arc::new(std::array::from_fn(|i| own[i] & !other[i]))),
        };
        Self::from_chunks((0..self.chunks.len()).map(subtract).collect())
    }

    /// The words that are not zero, each with its first page.
    fn words(&self) -> impl DoubleEndedIterator<Item = (u64, u64)> {
        let chunks = self.chunks.iter().enumerate();
        let present = chunks.filter_map(|(index, chunk)| Some((index, chunk.as_ref()?)));
        present.flat_map(|(index, chunk)| {
            let words = chunk.iter().enumerate().filter(|(_, bits)| **bits != 0);
            words.map(move |(word, bits)| ((index * CHUNK_WORDS + word) as u64 * 64, *bits))
        })
    }

    pub(crate) fn first(&self) -> Option<u64> {
        let (page, bits) = self.words().next()?;
        Some(page + u64::from(bits.trailing_zeros()))
    }

    pub(crate) fn last(&self) -> Option<u64> {
        let (page, bits) = self.words().next_back()?;
        Some(page + u64::from(bits.ilog2()))
    }

    /// The longest runs of consecutive pages, in order.
    pub(crate) fn runs(&self) -> Vec<Range<u64>> {
        let mut runs: Vec<Range<u64>> = Vec::new();
        for (mut page, mut bits) in self.words() {
            while bits != 0 {
                let gap = bits.trailing_zeros();
                let len = (bits >> gap).trailing_ones();
                let run = page + u64::from(gap)..page + u64::from(gap + len);
                (page, bits) = (run.end, bits.unbounded_shr(gap + len));
                match runs.last_mut() {
                    Some(last) if last.end == run.start => last.end = run.end,
                    _ => runs.push(run),
                }
            }
        }
        runs
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::BTreeSet;

    fn edit(rng: &mut fastrand::Rng, set: &mut PageSet, model: &mut BTreeSet<u64>) {
        // Near the seams between chunks, where the arithmetic can go wrong.
        let start = rng.u64(1..4) * CHUNK_PAGES - 200 + rng.u64(..400);
        let pages = start..start + rng.u64(..150);
        let present = model.range(pages.clone()).count();
        assert_eq!(set.contains_any(pages.clone()), present > 0);
        assert_eq!(
            set.contains_all(pages.clone()),
            present == pages.clone().count()
        );
        if rng.bool() {
            set.insert(pages.clone());
            model.extend(pages);
        } else {
            set.remove(pages.clone());
            model.retain(|page| !pages.contains(page));
        }
    }

    #[test]
    fn behaves_as_a_set_and_leaves_its_copies_alone() {
        let mut rng = fastrand::Rng::with_seed(1);
        let (mut set, mut model) = (PageSet::default(), BTreeSet::new());
        for _ in 0..300 {
            let (old_set, old_model) = (set.clone(), model.clone());
            edit(&mut rng, &mut set, &mut model);
            let runs = set.runs();
            assert!(runs.windows(2).all(|pair| pair[0].end < pair[1].start));
            assert!(runs.into_iter().flatten().eq(model.iter().copied()));
            assert_eq!(set.first(), model.first().copied());
            assert_eq!(set.last(), model.last().copied());
            let removed = old_set.minus(&set).runs().into_iter().flatten();
            assert!(removed.eq(old_model.difference(&model).copied()));
        }
    }
}

//! A priority queue within a memory budget.
//!
//! The nearest band is a heap. When that is full, its farther half goes to a scratch file, in
//! order. Bands are cut by the whole order, ids included, so ties split like anything else.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};
use std::path::PathBuf;

/// With this many files open, the shorter half of them are merged.
const MOST_BANDS: usize = 16;
const LEAST_CAPACITY: usize = 64;

/// What can wait in a scratch file.
pub(super) trait Record: Ord + Sized {
    fn write(&self, out: &mut impl Write) -> io::Result<()>;
    fn read(from: &mut impl Read) -> io::Result<Self>;
}

pub(super) fn write_words(words: &[u64], out: &mut impl Write) -> io::Result<()> {
    words
        .iter()
        .try_for_each(|word| out.write_all(&word.to_le_bytes()))
}

pub(super) fn read_words<const COUNT: usize>(from: &mut impl Read) -> io::Result<[u64; COUNT]> {
    let mut words = [[0; 8]; COUNT];
    from.read_exact(words.as_flattened_mut())?;
    Ok(words.map(u64::from_le_bytes))
}

/// Records in order, of which only the first is in memory.
struct Band<T> {
    first: T,
    rest: BufReader<File>,
    unread: u64,
}

/// Gives its least record first.
pub(super) struct Queue<T> {
    nearest: BinaryHeap<Reverse<T>>,
    capacity: usize,
    /// The one with the least first record is last.
    bands: Vec<Band<T>>,
    buffer_size: usize,
    folder: PathBuf,
}

impl<T: Record> Queue<T> {
    /// A queue of about `memory` bytes, of which a record takes up to `record_size`.
    pub(super) fn new(memory: usize, record_size: usize, folder: PathBuf) -> Self {
        Self {
            nearest: BinaryHeap::new(),
            capacity: (memory / 2 / record_size).max(LEAST_CAPACITY),
            bands: Vec::new(),
            buffer_size: (memory / 4 / MOST_BANDS).clamp(1 << 9, 1 << 16),
            folder,
        }
    }

    /// An empty queue with the same budget.
    pub(super) fn emptied(&self) -> Self {
        Self {
            nearest: BinaryHeap::new(),
            bands: Vec::new(),
            folder: self.folder.clone(),
            ..*self
        }
    }

    /// Hands over all records, in any order.
    pub(super) fn drain(mut self, mut take: impl FnMut(T) -> io::Result<()>) -> io::Result<()> {
        (self.nearest.into_iter()).try_for_each(|Reverse(record)| take(record))?;
        while let Some(record) = take_first(&mut self.bands)? {
            take(record)?;
        }
        Ok(())
    }

    #[inline]
    pub(super) fn peek(&self) -> Option<&T> {
        match self.bands.last() {
            Some(band) if self.is_in_a_band() => Some(&band.first),
            _ => self.nearest.peek().map(|Reverse(first)| first),
        }
    }

    #[inline]
    pub(super) fn pop(&mut self) -> io::Result<Option<T>> {
        if self.is_in_a_band() {
            take_first(&mut self.bands)
        } else {
            Ok(self.nearest.pop().map(|Reverse(first)| first))
        }
    }

    /// Whether the least record is.
    #[inline]
    fn is_in_a_band(&self) -> bool {
        self.bands.last().is_some_and(|band| {
            let nearest = self.nearest.peek();
            nearest.is_none_or(|Reverse(nearest)| band.first < *nearest)
        })
    }

    /// Adds a record. If room must be made, those that are no longer `wanted` go first.
    #[inline]
    pub(super) fn push(&mut self, record: T, wanted: impl Fn(&T) -> bool) -> io::Result<()> {
        self.nearest.push(Reverse(record));
        if self.nearest.len() < self.capacity {
            return Ok(());
        }
        self.spill(&wanted)
    }

    #[cold]
    fn spill(&mut self, wanted: &dyn Fn(&T) -> bool) -> io::Result<()> {
        let mut records = std::mem::take(&mut self.nearest).into_vec();
        records.retain(|Reverse(record)| wanted(record));
        let kept = self.capacity / 2;
        if records.len() > kept + kept / 2 {
            records.select_nth_unstable_by(kept, |a, b| a.0.cmp(&b.0));
            records[kept..].sort_unstable_by(|a, b| a.0.cmp(&b.0));
            self.add_band(records.drain(kept..).map(|Reverse(record)| Ok(record)))?;
        }
        self.nearest = records.into();
        if self.bands.len() < MOST_BANDS {
            return Ok(());
        }
        self.bands.sort_by_key(|band| Reverse(band.unread));
        let mut shorter = self.bands.split_off(MOST_BANDS / 2);
        for bands in [&mut self.bands, &mut shorter] {
            bands.sort_by(|a, b| b.first.cmp(&a.first));
        }
        let merged = std::iter::from_fn(|| take_first(&mut shorter).transpose());
        self.add_band(merged.take_while(|record| record.as_ref().map_or(true, wanted)))
    }

    fn add_band(&mut self, mut records: impl Iterator<Item = io::Result<T>>) -> io::Result<()> {
        let Some(first) = records.next().transpose()? else {
            return Ok(());
        };
        let file = tempfile::tempfile_in(&self.folder)?;
        let (mut out, mut unread) = (BufWriter::with_capacity(self.buffer_size, file), 0);
        for record in records {
            record?.write(&mut out)?;
            unread += 1;
        }
        let mut file = out.into_inner()?;
        file.rewind()?;
        let rest = BufReader::with_capacity(self.buffer_size, file);
        let band = Band {
            first,
            rest,
            unread,
        };
        insert(&mut self.bands, band);
        Ok(())
    }
}

fn insert<T: Ord>(bands: &mut Vec<Band<T>>, band: Band<T>) {
    let place = bands.partition_point(|other| other.first > band.first);
    bands.insert(place, band);
}

fn take_first<T: Record>(bands: &mut Vec<Band<T>>) -> io::Result<Option<T>> {
    let Some(mut band) = bands.pop() else {
        return Ok(None);
    };
    if band.unread == 0 {
        return Ok(Some(band.first));
    }
    let first = std::mem::replace(&mut band.first, T::read(&mut band.rest)?);
    band.unread -= 1;
    insert(bands, band);
    Ok(Some(first))
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Record for u64 {
        fn write(&self, out: &mut impl Write) -> io::Result<()> {
            write_words(&[*self], out)
        }

        fn read(from: &mut impl Read) -> io::Result<Self> {
            read_words(from).map(|[word]| word)
        }
    }

    #[test]
    fn gives_what_a_heap_gives_from_few_files_whatever_the_order_of_arrival() {
        let orders: [fn(u64) -> u64; 4] = [|n| n, |n| !n, |n| n * 7919 % 10_007, |_| 7];
        for order in orders {
            let mut queue = Queue::new(0, 8, std::env::temp_dir());
            let (mut heap, mut most_bands) = (BinaryHeap::new(), 0);
            for number in 0..6000 {
                queue.push(order(number), |_| true).unwrap();
                heap.push(Reverse(order(number)));
                if number % 3 == 0 {
                    assert_eq!(queue.pop().unwrap(), heap.pop().map(|first| first.0));
                }
                assert!(queue.nearest.len() < LEAST_CAPACITY);
                most_bands = most_bands.max(queue.bands.len());
            }
            assert_eq!(most_bands, MOST_BANDS - 1);
            while let Some(Reverse(first)) = heap.pop() {
                assert_eq!(queue.peek(), Some(&first));
                assert_eq!(queue.pop().unwrap(), Some(first));
            }
            assert_eq!(queue.pop().unwrap(), None);
        }
    }
}

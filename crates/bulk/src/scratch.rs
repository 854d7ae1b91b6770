//! A file without a name that holds records of one length. The system removes it when it is closed,
//! however the process ends.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::error::{LoadError, Result};

/// Places and lengths count records.
pub(crate) struct Scratch {
    file: File,
    folder: PathBuf,
    record_len: usize,
    block_len: usize,
}

impl Scratch {
    /// It is read about `block_bytes` at a time, and holds up to five times that.
    pub(crate) fn new(
        folder: Option<&Path>,
        record_len: usize,
        block_bytes: usize,
    ) -> Result<Self> {
        let folder = folder.map_or_else(std::env::temp_dir, Path::to_owned);
        match tempfile::tempfile_in(&folder) {
            Ok(file) => Ok(Self {
                file,
                folder,
                record_len,
                block_len: (block_bytes / record_len).max(1),
            }),
            Err(cause) => Err(LoadError::Scratch { folder, cause }),
        }
    }

    fn at(&self, place: usize, work: impl FnOnce(&File) -> io::Result<()>) -> Result<()> {
        let offset = SeekFrom::Start(place as u64 * self.record_len as u64);
        let done = (&self.file).seek(offset).and_then(|_| work(&self.file));
        done.map_err(|cause| LoadError::Scratch {
            folder: self.folder.clone(),
            cause,
        })
    }

    pub(crate) fn write(&mut self, place: usize, records: &[u8]) -> Result<()> {
        self.at(place, |mut file| file.write_all(records))
    }

    /// Replaces `out` by the records in `range`.
    pub(crate) fn read(&mut self, range: Range<usize>, out: &mut Vec<u8>) -> Result<()> {
        out.resize(range.len() * self.record_len, 0);
        self.at(range.start, |mut file| file.read_exact(out))
    }

    /// Cuts `range` into the pieces that are read at once.
    pub(crate) fn blocks(&self, range: Range<usize>) -> impl Iterator<Item = Range<usize>> + use<> {
        let (len, end) = (self.block_len, range.end);
        range
            .step_by(len)
            .map(move |start| start..end.min(start + len))
    }

    /// Shows each record in `range` to `visit`, in order.
    pub(crate) fn for_each(
        &mut self,
        range: Range<usize>,
        mut visit: impl FnMut(&[u8]),
    ) -> Result<()> {
        let mut records = Vec::new();
        for block in self.blocks(range) {
            self.read(block, &mut records)?;
            records.chunks_exact(self.record_len).for_each(&mut visit);
        }
        Ok(())
    }

    /// Moves the records in `range` that `goes_first` before the others, in place and in one pass.
    /// Returns where the others start.
    ///
    /// It reads inwards from both ends, and each side is written over what was read at its end.
    pub(crate) fn partition(
        &mut self,
        range: Range<usize>,
        mut goes_first: impl FnMut(&[u8]) -> bool,
    ) -> Result<usize> {
        let (mut unread, mut unwritten) = (range.clone(), range);
        let (mut records, mut front, mut back) = (Vec::new(), Vec::new(), Vec::new());
        let record_len = self.record_len;
        while !unread.is_empty() {
            // At most one side is waiting for room, and so never more than a block waits.
            let count = self.block_len.min(unread.len());
            if back.is_empty() {
                unread.start += count;
                self.read(unread.start - count..unread.start, &mut records)?;
            } else {
                unread.end -= count;
                self.read(unread.end..unread.end + count, &mut records)?;
            }
            for record in records.chunks_exact(record_len) {
                let side = if goes_first(record) {
                    &mut front
                } else {
                    &mut back
                };
                side.extend_from_slice(record);
            }
            let count = (front.len() / record_len).min(unread.start - unwritten.start);
            self.write_last(unwritten.start, count, &mut front)?;
            unwritten.start += count;
            let count = (back.len() / record_len).min(unwritten.end - unread.end);
            unwritten.end -= count;
            self.write_last(unwritten.end, count, &mut back)?;
        }
        let border = unwritten.start + front.len() / record_len;
        self.write(unwritten.start, &front)?;
        self.write(border, &back)?;
        Ok(border)
    }

    /// Takes the last `count` of `records`, and writes them at `place`.
    fn write_last(&mut self, place: usize, count: usize, records: &mut Vec<u8>) -> Result<()> {
        let kept = records.len() - count * self.record_len;
        self.write(place, &records[kept..])?;
        records.truncate(kept);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_partition_keeps_every_record_and_leaves_the_rest_of_the_file_alone() -> Result<()> {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let mut scratch = Scratch::new(None, 1, rng.usize(1..40))?;
            let mut before: Vec<u8> = (0..200).map(|_| rng.u8(..)).collect();
            let (range, pivot) = (rng.usize(..100)..rng.usize(100..=200), rng.u8(..));
            scratch.write(0, &before)?;
            let border = scratch.partition(range.clone(), |record| record[0] < pivot)?;
            let mut after = Vec::new();
            scratch.read(0..200, &mut after)?;
            assert!(range.clone().all(|at| (after[at] < pivot) == (at < border)));
            before[range.clone()].sort_unstable();
            after[range].sort_unstable();
            assert_eq!(before, after);
        }
        Ok(())
    }
}

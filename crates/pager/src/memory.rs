//! A storage that is never written to a disk.

use crate::map::Map;
use crate::storage::{Leasable, Mappable, storage_by_lease};
use crate::{Storage, lock};
use std::io;
use std::sync::{Arc, Mutex};

/// Bytes in memory, which are read as quickly as a mapped file.
pub struct MemoryStorage(Leasable, Arc<Memory>);

storage_by_lease!(MemoryStorage, mapped: true);

impl MemoryStorage {
    /// An empty storage.
    pub fn new() -> Self {
        let memory = Arc::new(Memory::default());
        Self(Leasable::new(memory.clone()), memory)
    }

    /// A storage that holds a copy of a file's bytes.
    pub fn from_bytes(bytes: &[u8]) -> io::Result<Self> {
        let storage = Self::new();
        storage.write_at(0, bytes)?;
        Ok(storage)
    }

    /// A copy of the bytes, as a process that was killed at this moment would leave them.
    pub fn to_bytes(&self) -> io::Result<Vec<u8>> {
        let contents = lock(&self.1.0);
        Ok(contents.get(0, contents.len as usize)?.to_vec())
    }
}

impl Default for MemoryStorage {
    fn default() -> Self {
        Self::new()
    }
}

#[derive(Default)]
struct Memory(Mutex<Contents>);

/// The first `len` bytes of `map`; the rest of it is zeros.
#[derive(Default)]
struct Contents {
    map: Map,
    len: u64,
}

impl Contents {
    fn get(&self, offset: u64, len: usize) -> io::Result<&[u8]> {
        let bytes = self.map.get(offset, len);
        let bytes = bytes.filter(|_| offset + len as u64 <= self.len);
        bytes.ok_or_else(|| io::ErrorKind::UnexpectedEof.into())
    }

    fn resize(&mut self, len: u64) -> io::Result<()> {
        if len > self.map.len() || len < self.len / 2 {
            // Snapshots keep the old map, in which all that they use is already written.
            let mut map = Map::anonymous(len.max(64 << 10), 4)?;
            map.put(0, self.get(0, self.len.min(len) as usize)?);
            self.map = map;
        } else if len < self.len {
            const ZEROS: [u8; 4096] = [0; 4096];
            for offset in (len..self.len).step_by(ZEROS.len()) {
                let rest = (self.len - offset) as usize;
                self.map.put(offset, &ZEROS[..rest.min(ZEROS.len())]);
            }
        }
        self.len = len;
        Ok(())
    }
}

impl Storage for Memory {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        buffer.copy_from_slice(lock(&self.0).get(offset, buffer.len())?);
        Ok(())
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        if bytes.is_empty() {
            return Ok(());
        }
        let mut contents = lock(&self.0);
        let len = contents.len.max(offset.saturating_add(bytes.len() as u64));
        contents.resize(len)?;
        contents.map.put(offset, bytes);
        Ok(())
    }

    fn sync(&self) -> io::Result<()> {
        Ok(())
    }

    fn len(&self) -> io::Result<u64> {
        Ok(lock(&self.0).len)
    }

    fn set_len(&self, len: u64) -> io::Result<()> {
        lock(&self.0).resize(len)
    }
}

impl Mappable for Memory {
    fn map(&self, _len: u64, _previous: &Map) -> io::Result<Map> {
        Ok(lock(&self.0).map.clone())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_copy_is_whole_while_the_length_changes() {
        let storage = MemoryStorage::from_bytes(&[7; 64]).unwrap();
        std::thread::scope(|scope| {
            let writer = scope.spawn(|| {
                for _ in 0..100_000 {
                    storage.set_len(40).unwrap();
                    storage.set_len(64).unwrap();
                }
            });
            while !writer.is_finished() {
                assert!(storage.to_bytes().unwrap().starts_with(&[7; 40]));
            }
        });
    }
}

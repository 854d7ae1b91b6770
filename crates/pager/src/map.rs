//! Memory maps: the crate's only unsafe code.
//!
//! A map is written while slices of it are alive, so it is held as a raw pointer, and a reference
//! is only ever made to the bytes asked for. That is sound because of three rules:
//!
//! 1. Only the holder of a storage's [`Lease`](crate::storage::Lease) maps it or writes to it.
//! 2. A snapshot lends only pages that its commit uses, whatever address it is given, and a
//!    transaction's slices end before its next write, which takes `&mut self`.
//! 3. The writer overwrites or cuts off only pages that no live snapshot uses.
//!
//! Other processes are kept out by the file lock. As with any mapped file, one that ignores the
//! lock and changes or shortens the file is beyond this crate's control.

use memmap2::{MmapOptions, MmapRaw};
use std::fs::File;
use std::io;
use std::ptr::NonNull;
use std::sync::Arc;

/// A shared handle on mapped memory. The default maps nothing.
#[derive(Clone)]
pub(crate) struct Map {
    // Copied out of `owner`, to spare the hot path a pointer chase.
    start: *mut u8,
    len: usize,
    writable: bool,
    _owner: Option<Arc<MmapRaw>>,
}

// SAFETY: `start` points into `_owner`, which is `Send` and `Sync`, and by the module's rules no
// byte is written while another thread reads it.
unsafe impl Send for Map {}
// SAFETY: as for `Send`.
unsafe impl Sync for Map {}

impl Map {
    /// Maps `file` for reading, with room for it to grow beyond `len`.
    pub(crate) fn file(file: &File, len: u64, growth: u64) -> io::Result<Self> {
        let raw = with_room(len, growth, |len| {
            MmapOptions::new().len(len).map_raw_read_only(file)
        })?;
        Ok(Self::new(raw, false))
    }

    /// Maps zeros, which cost memory only once they are written.
    pub(crate) fn anonymous(len: u64, growth: u64) -> io::Result<Self> {
        let raw = with_room(len, growth, |len| {
            let zeros = MmapOptions::new().len(len).no_reserve_swap().map_anon()?;
            Ok(MmapRaw::from(zeros))
        })?;
        // Filling a large map is otherwise mostly page faults. The advice is only a hint.
        #[cfg(target_os = "linux")]
        if raw.len() >= 8 << 20 {
            let _ = raw.advise(memmap2::Advice::HugePage);
        }
        Ok(Self::new(raw, true))
    }

    fn new(raw: MmapRaw, writable: bool) -> Self {
        Self {
            start: raw.as_mut_ptr(),
            len: raw.len(),
            writable,
            _owner: Some(Arc::new(raw)),
        }
    }

    pub(crate) fn len(&self) -> u64 {
        self.len as u64
    }

    #[inline]
    pub(crate) fn address(&self, offset: u64) -> *const u8 {
        self.start.wrapping_add(offset as usize)
    }

    #[inline]
    fn locate(&self, offset: u64, len: usize) -> Option<*mut u8> {
        let end = offset.checked_add(len as u64)?;
        (end <= self.len as u64).then(|| self.start.wrapping_add(offset as usize))
    }

    /// The bytes at `offset`, which the caller keeps unchanged by the module's rules.
    #[inline]
    pub(crate) fn get(&self, offset: u64, len: usize) -> Option<&[u8]> {
        let start = self.locate(offset, len)?;
        // SAFETY: the range is inside the mapping, which `self` keeps alive, and by the module's
        // rules nothing writes to it during the borrow.
        Some(unsafe { std::slice::from_raw_parts(start, len) })
    }

    /// Overwrites bytes of an anonymous map, which by the module's rules are not lent out.
    ///
    /// # Panics
    ///
    /// If the range is outside the map, or the map is of a file.
    pub(crate) fn put(&mut self, offset: u64, bytes: &[u8]) {
        let start = self.locate(offset, bytes.len()).filter(|_| self.writable);
        let start = start.expect("the map was grown before it was written");
        // SAFETY: the range is inside a writable mapping, and no reference to it is alive.
        unsafe { std::ptr::copy_nonoverlapping(bytes.as_ptr(), start, bytes.len()) }
    }
}

impl Default for Map {
    fn default() -> Self {
        Self {
            start: NonNull::dangling().as_ptr(),
            len: 0,
            writable: false,
            _owner: None,
        }
    }
}

/// Maps `growth` times `len`, or where address space is short, `len` alone.
fn with_room(
    len: u64,
    growth: u64,
    map: impl Fn(usize) -> io::Result<MmapRaw>,
) -> io::Result<MmapRaw> {
    let map = |len: u64| map(usize::try_from(len).map_err(|_| io::ErrorKind::OutOfMemory)?);
    map(len.saturating_mul(growth)).or_else(|_| map(len))
}

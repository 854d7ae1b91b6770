//! What can go wrong with a file.

use crate::header::FORMAT_VERSION;
use std::io;

/// The result of anything that reads or writes pages.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why pages could not be read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The storage failed.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The bytes are not what a writer left.
    #[error("the file is damaged at page {page}: {what}")]
    #[non_exhaustive]
    Damaged {
        /// The first page of the extent at fault; 0 for the headers.
        page: u64,
        /// What is wrong there.
        what: String,
    },
    /// Neither header has the magic number.
    #[error("not a nearfile file")]
    NotNearfile,
    /// A later release wrote the file.
    #[error(
        "the file has the newer format {version}, and this release reads up to format \
         {FORMAT_VERSION}: upgrade nearfile"
    )]
    #[non_exhaustive]
    NewerFormat {
        /// The file's format version.
        version: u32,
    },
    /// Another process or transaction held the file for the whole wait.
    #[error("the file is busy: another process or transaction is using it")]
    Busy,
    /// An [`Interrupt`](crate::Interrupt) was raised.
    #[error("the work was interrupted")]
    Interrupted,
    /// A write was asked of a file that was opened for reading.
    #[error("the file is open read-only")]
    ReadOnly,
    /// A write or sync failed earlier, so what the disk holds is unknown.
    #[error("an earlier write failed: reopen the file to write to it again")]
    Poisoned,
    /// The page size is not one that the format allows.
    #[error("the page size must be a power of two from 512 to 1048576, not {0}")]
    PageSize(usize),
    /// An extent or the file would pass the limits of the format.
    #[error("{0} bytes are more than the format holds in one piece")]
    TooLarge(u64),
}

impl Error {
    /// Reports damage in the extent that starts at `page`.
    #[cold]
    pub fn damaged(page: u64, what: impl Into<String>) -> Self {
        Self::Damaged {
            page,
            what: what.into(),
        }
    }

    pub(crate) fn used_but_free(page: u64) -> Self {
        Self::damaged(page, "the page is referred to, but it is free")
    }

    pub(crate) fn past_the_end(page: u64) -> Self {
        Self::damaged(page, "the extent runs past what was written")
    }
}

//! Where a family's options and what it has learnt are kept: at the end of the tree's record.
//!
//! ```text
//! | rows at the last fit: u64 | changes since: u64 | extent, or 0: u64 | length: u64 | bytes |
//! ```
//!
//! A long state is in the extent instead of the record, so that a commit does not rewrite it.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use nearfile_geom::Schema;
use nearfile_pager::le::U64;
use nearfile_pager::{Extent, Pages, Result, Transaction, Usage};

use crate::Family;
use crate::tree::malformed;

const LONGEST_IN_RECORD: usize = 128;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Header {
    fitted_rows: U64,
    changes: U64,
    extent: U64,
    length: U64,
}

/// The place and the age of a family's state.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct State {
    /// The rows that there were when the family was last fitted.
    pub(crate) fitted_rows: u64,
    /// The rows inserted and removed since.
    pub(crate) changes: u64,
    /// Where a long state is, and its length.
    apart: Option<(Extent, usize)>,
}

impl State {
    /// Replaces this state by that of a `family` that was just fitted to `rows` rows.
    pub(crate) fn replace(
        self,
        family: &dyn Family,
        rows: u64,
        txn: &mut Transaction,
    ) -> Result<Self> {
        if let Some((extent, _)) = self.apart {
            txn.free(extent)?;
        }
        let bytes = family.state();
        let extent = (bytes.len() > LONGEST_IN_RECORD).then(|| txn.write(&bytes));
        Ok(Self {
            fitted_rows: rows,
            changes: 0,
            apart: extent.transpose()?.map(|extent| (extent, bytes.len())),
        })
    }

    /// Marks the state's own pages, and counts them.
    pub(crate) fn mark(self, usage: &mut Usage) -> Result<u64> {
        let Some((extent, _)) = self.apart else {
            return Ok(0);
        };
        usage.mark(extent).map(|()| extent.pages().into())
    }

    /// Appends nothing for a family without a state.
    pub(crate) fn encode(self, family: &dyn Family, out: &mut Vec<u8>) {
        let bytes = self.apart.map_or_else(|| family.state(), |_| Vec::new());
        let (extent, length) = match self.apart {
            Some((extent, length)) => (extent.to_bits(), length),
            None if bytes.is_empty() => return,
            None => (0, bytes.len()),
        };
        out.extend_from_slice(bytemuck::bytes_of(&Header {
            fitted_rows: U64::new(self.fitted_rows),
            changes: U64::new(self.changes),
            extent: U64::new(extent),
            length: U64::new(length as u64),
        }));
        out.extend(bytes);
    }

    /// Reads the end of a record that was found on `page`, and restores `family` from it.
    pub(crate) fn decode(
        family: Arc<dyn Family>,
        schema: Schema,
        pages: &dyn Pages,
        bytes: &[u8],
        page: u64,
    ) -> Result<(Self, Arc<dyn Family>)> {
        if bytes.is_empty() && family.state().is_empty() {
            return Ok((Self::default(), family));
        }
        let (header, rest) = bytes
            .split_at_checked(size_of::<Header>())
            .ok_or_else(|| malformed(&*family, page))?;
        let header: &Header = bytemuck::from_bytes(header);
        let length = usize::try_from(header.length.get()).unwrap_or(usize::MAX);
        let restore = |bytes: &[u8], page| {
            let state = bytes.get(..length).filter(|state| !state.is_empty());
            let restored = state.and_then(|state| family.restore(schema, state));
            restored.ok_or_else(|| malformed(&*family, page))
        };
        let extent = (header.extent.get() != 0).then(|| Extent::from_bits(header.extent.get()));
        let restored = match extent {
            Some(extent) => restore(&pages.read(extent)?, extent.page())?,
            None => restore(rest, page)?,
        };
        let state = Self {
            fitted_rows: header.fitted_rows.get(),
            changes: header.changes.get(),
            apart: extent.map(|extent| (extent, length)),
        };
        Ok((state, restored))
    }
}

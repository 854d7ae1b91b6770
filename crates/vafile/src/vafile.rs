//! A vafile's root record.
//!
//! ```text
//! | the basis: u64 | the list of segments: u64 | scale: f64 | principal: u8 | exact, scanned and coded axes: u16 |
//! | usual share: f32 | rows at the last fit: u64 | changes since: u64 | misfits since: u64 |
//! ```

use std::fmt;

use bytemuck::{Pod, Zeroable};
use nearfile_geom::{Probe, Schema, Shape, Window};
use nearfile_index::{
    Answers, BatchError, Description, Grouping, Index, Neighbor, Request, Scratch,
};
use nearfile_pager::le::{U16, U32, U64};
use nearfile_pager::{Error, Extent, Pages, Result, Snapshot, Usage};
use nearfile_rows::Rows;

use crate::basis::Layout;
use crate::segment::Segment;
use crate::{check, search};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Record {
    basis: U64,
    list: U64,
    scale: U64,
    is_principal: u8,
    ends: [U16; 3],
    usual_share: U32,
    fitted_rows: U64,
    changes: U64,
    misfits: U64,
}

/// One version of the codes of some rows. It is small and never changes: a
/// [`VaFileEditor`](crate::VaFileEditor) makes the next version.
#[derive(Clone)]
pub struct VaFile {
    pub(crate) rows: Rows,
    pub(crate) layout: Layout,
    pub(crate) basis: Extent,
    pub(crate) list: Extent,
    pub(crate) age: Age,
}

/// How far the rows have moved on since the basis was fitted to them.
#[derive(Clone, Copy, Default)]
pub(crate) struct Age {
    pub(crate) fitted_rows: u64,
    pub(crate) changes: u64,
    /// The share of its squared length that a row's head should hold, and the new rows' that do not.
    pub(crate) usual_share: f32,
    pub(crate) misfits: u64,
}

impl VaFile {
    /// Appends the record from which [`decode`](Self::decode) finds this version again.
    pub fn encode(&self, out: &mut Vec<u8>) {
        let Layout {
            exact,
            scanned,
            coded,
            ..
        } = self.layout;
        out.extend_from_slice(bytemuck::bytes_of(&Record {
            basis: U64::new(self.basis.to_bits()),
            list: U64::new(self.list.to_bits()),
            scale: U64::new(self.layout.scale.to_bits()),
            is_principal: self.layout.is_principal.into(),
            ends: [exact, scanned, coded].map(|end| U16::new(end as u16)),
            usual_share: U32::new(self.age.usual_share.to_bits()),
            fitted_rows: U64::new(self.age.fitted_rows),
            changes: U64::new(self.age.changes),
            misfits: U64::new(self.age.misfits),
        }));
    }

    /// Reads the record, which was found on `page`, of the codes of these `rows`.
    pub fn decode(rows: &Rows, bytes: &[u8], page: u64) -> Result<Self> {
        let malformed = || Error::damaged(page, "the record of the vafile is malformed");
        let record: &Record = bytemuck::try_from_bytes(bytes).map_err(|_| malformed())?;
        let [exact, scanned, coded] = record.ends.map(|end| end.get().into());
        let layout = Layout {
            is_principal: record.is_principal != 0,
            exact,
            scanned,
            coded,
            ..Layout::plain(rows.schema(), f64::from_bits(record.scale.get()))
        };
        if !layout.is_sound() || rows.schema().shape() != Shape::Point {
            return Err(malformed());
        }
        Ok(Self {
            rows: rows.clone(),
            layout,
            basis: Extent::from_bits(record.basis.get()),
            list: Extent::from_bits(record.list.get()),
            age: Age {
                fitted_rows: record.fitted_rows.get(),
                changes: record.changes.get(),
                usual_share: f32::from_bits(record.usual_share.get()),
                misfits: record.misfits.get(),
            },
        })
    }

    /// The axes of each row's code that every query reads.
    pub fn scanned_axes(&self) -> usize {
        self.layout.scanned
    }

    pub(crate) fn segments(&self, pages: &dyn Pages) -> Result<Vec<Segment>> {
        Ok(Segment::list(&pages.read(self.list)?, self.list, pages.page_count())?.to_vec())
    }

    pub(crate) fn extents(
        &self,
        pages: &dyn Pages,
    ) -> Result<impl Iterator<Item = Extent> + use<>> {
        let segments = self.segments(pages)?.into_iter();
        Ok([self.basis, self.list]
            .into_iter()
            .chain(segments.flat_map(|segment| segment.extents())))
    }
}

impl fmt::Debug for VaFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("VaFile")
            .field("rows", &self.rows.len())
            .field("layout", &self.layout)
            .finish_non_exhaustive()
    }
}

impl Index for VaFile {
    fn schema(&self) -> Schema {
        self.rows.schema()
    }

    fn nearest(
        &self,
        request: &Request<'_>,
        probe: &Probe,
        scratch: &mut Scratch,
        out: &mut Vec<Neighbor>,
    ) -> Result<()> {
        search::nearest(self, request, probe, scratch, out)
    }

    fn splits_a_query(&self) -> bool {
        search::most_threads(self) > 1
    }

    fn grouping(&self, request: &Request<'_>, queries: usize) -> Grouping {
        search::grouping(request, queries)
    }

    fn nearest_group(
        &self,
        request: &Request<'_>,
        probes: &[Probe],
        scratch: &mut Scratch,
        answers: &mut Answers<'_>,
    ) -> Result<(), BatchError> {
        search::nearest_group(self, request, probes, scratch, answers)
    }

    fn window(
        &self,
        request: &Request<'_>,
        window: &Window,
        scratch: &mut Scratch,
        out: &mut Vec<u64>,
    ) -> Result<()> {
        search::window(self, request, window, scratch, out)
    }

    fn check(&self, pages: &Snapshot, rows: &Rows, usage: &mut Usage) -> Result<()> {
        self.mark(pages, usage)?;
        check::check(self, pages, rows)
    }

    fn mark(&self, pages: &dyn Pages, usage: &mut Usage) -> Result<()> {
        self.extents(pages)?
            .try_for_each(|extent| usage.mark(extent))
    }

    fn describe(&self, pages: &Snapshot) -> Result<Description> {
        let (layout, mut usage) = (&self.layout, Usage::new(pages.page_count()));
        self.mark(pages, &mut usage)?;
        Ok(Description::new(usage.pages())
            .with(
                "basis",
                if layout.is_principal {
                    "principal axes"
                } else {
                    "own axes"
                },
            )
            .with("scanned axes", layout.scanned)
            .with("exact axes", layout.exact)
            .with("coded axes", layout.coded)
            .with(
                "bytes a row",
                layout.head_size() + layout.tail_size() + size_of::<u64>(),
            )
            .with("segments", self.segments(pages)?.len())
            .with("changes since fitted", self.age.changes))
    }
}

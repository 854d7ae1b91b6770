//! The bytes of a [`Rows`].
//!
//! ```text
//! 0      8            16              24               32             36                38
//! | rows | highest id | geometry root | attribute root | columns: u32 | dimensions: u16 |
//! 38       39      40       41           42
//! | scalar | shape | metric | has had id | for each column: length: u32, UTF-8 name |
//! ```

use crate::Rows;
use crate::btree::BTree;
use bytemuck::{Pod, Zeroable};
use nearfile_geom::{Metric, Scalar, Schema, Shape};
use nearfile_pager::le::{U16, U32, U64};
use nearfile_pager::{Error, Extent, Result};
use std::collections::HashSet;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Record {
    len: U64,
    highest_id: U64,
    geometry: U64,
    attributes: U64,
    columns: U32,
    dimensions: U16,
    scalar: u8,
    shape: u8,
    metric: u8,
    has_had_id: u8,
}

impl Record {
    fn schema(&self) -> Option<Schema> {
        let (scalar, shape) = (
            Scalar::from_code(self.scalar)?,
            Shape::from_code(self.shape)?,
        );
        Schema::new(
            self.dimensions.get().into(),
            scalar,
            shape,
            Metric::from_code(self.metric)?,
        )
        .ok()
    }
}

impl Rows {
    /// Appends the record.
    pub fn encode(&self, out: &mut Vec<u8>) {
        let root = |tree: BTree| U64::new(tree.root.map_or(0, Extent::to_bits));
        out.extend_from_slice(bytemuck::bytes_of(&Record {
            len: U64::new(self.len),
            highest_id: U64::new(self.highest_id.unwrap_or(0)),
            geometry: root(self.geometry),
            attributes: root(self.attributes),
            columns: U32::new(self.columns.len() as u32),
            dimensions: U16::new(self.schema.dimensions() as u16),
            scalar: self.schema.scalar().code(),
            shape: self.schema.shape().code(),
            metric: self.schema.metric().code(),
            has_had_id: self.highest_id.is_some().into(),
        }));
        for name in self.columns() {
            out.extend_from_slice(&(name.len() as u32).to_le_bytes());
            out.extend_from_slice(name.as_bytes());
        }
    }

    /// Reads the record at the start of `bytes`, and blames `page` if it is damaged.
    pub fn decode(mut bytes: &[u8], page: u64) -> Result<Self> {
        let damaged = |what| Error::damaged(page, format!("the record of the rows {what}"));
        let record = bytes
            .split_off(..size_of::<Record>())
            .ok_or_else(|| damaged("is cut short"))?;
        let record: &Record = bytemuck::from_bytes(record);
        let names = (0..record.columns.get()).map(|_| take_name(&mut bytes));
        let columns: Vec<String> = names
            .collect::<Option<_>>()
            .ok_or_else(|| damaged("has a malformed column name"))?;
        if columns.iter().collect::<HashSet<_>>().len() != columns.len() {
            return Err(damaged("names a column twice"));
        }
        let tree = |root: U64| BTree {
            root: Extent::from_optional_bits(root.get()),
        };
        let rows = Self {
            schema: record
                .schema()
                .ok_or_else(|| damaged("has no valid schema"))?,
            columns: columns.into(),
            len: record.len.get(),
            highest_id: (record.has_had_id != 0).then_some(record.highest_id.get()),
            geometry: tree(record.geometry),
            attributes: tree(record.attributes),
        };
        let is_consistent = match rows.len.checked_sub(1) {
            None => rows.geometry.root.is_none() && rows.attributes.root.is_none(),
            lowest_last_id => rows.geometry.root.is_some() && lowest_last_id <= rows.highest_id,
        };
        is_consistent
            .then_some(rows)
            .ok_or_else(|| damaged("has a count that its other parts deny"))
    }
}

fn take_name(bytes: &mut &[u8]) -> Option<String> {
    let len: &U32 = bytemuck::from_bytes(bytes.split_off(..size_of::<U32>())?);
    Some(
        str::from_utf8(bytes.split_off(..len.get() as usize)?)
            .ok()?
            .to_owned(),
    )
}

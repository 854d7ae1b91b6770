//! A file in memory whose root is a record of rows.

use nearfile_geom::{Metric, Scalar, Schema, Shape};
use nearfile_pager::{
    MemoryStorage, Options, PageSize, Pager, Pages, Result, Snapshot, Transaction, Usage,
};
use nearfile_rows::{RowWriter, Rows};
use std::sync::Arc;

pub(crate) struct Table {
    pub(crate) pager: Pager,
    pub(crate) storage: Arc<MemoryStorage>,
}

pub(crate) fn points(dimensions: usize, scalar: Scalar) -> Schema {
    Schema::new(dimensions, scalar, Shape::Point, Metric::L2).unwrap()
}

impl Table {
    pub(crate) fn new(schema: Schema, page_size: usize, options: Options) -> Self {
        let storage = Arc::new(MemoryStorage::new());
        let pager =
            Pager::create(storage.clone(), PageSize::new(page_size).unwrap(), options).unwrap();
        commit(pager.begin().unwrap(), &Rows::new(schema)).unwrap();
        Self { pager, storage }
    }

    /// For 2-d `f64` points.
    pub(crate) fn plain(page_size: usize) -> Self {
        Self::new(points(2, Scalar::F64), page_size, Options::new())
    }

    pub(crate) fn read(&self) -> (Snapshot, Rows) {
        let snapshot = self.pager.snapshot();
        let rows = rows_of(&snapshot).unwrap();
        (snapshot, rows)
    }

    /// Commits what `change` does, checks the file, and returns the bytes that the rows take.
    pub(crate) fn edit(
        &self,
        budget: usize,
        change: impl FnOnce(&mut RowWriter, &mut Transaction),
    ) -> u64 {
        let mut txn = self.pager.begin().unwrap();
        let mut writer = RowWriter::new(self.read().1, budget);
        change(&mut writer, &mut txn);
        let rows = writer.finish(&mut txn).unwrap();
        commit(txn, &rows).unwrap();
        assert_eq!(self.read().1, rows);
        check(&self.pager.snapshot()).unwrap()
    }

    /// Replaces the rows with a copy, and returns the bytes that it takes.
    pub(crate) fn repack(&self) -> u64 {
        let (snapshot, rows) = self.read();
        let mut txn = self.pager.begin().unwrap();
        let mut root = Usage::new(snapshot.page_count());
        root.mark(snapshot.root().unwrap()).unwrap();
        txn.free_all_except(&root).unwrap();
        let copy = rows.copy(&snapshot, &mut txn).unwrap();
        commit(txn, &copy).unwrap();
        check(&self.pager.snapshot()).unwrap()
    }
}

pub(crate) fn commit(mut txn: Transaction, rows: &Rows) -> Result<()> {
    if let Some(root) = txn.root() {
        txn.free(root)?;
    }
    let mut record = Vec::new();
    rows.encode(&mut record);
    let root = txn.write(&record)?;
    txn.commit(root)
}

pub(crate) fn rows_of(snapshot: &Snapshot) -> Result<Rows> {
    let root = snapshot.root().unwrap();
    Rows::decode(&snapshot.read(root)?, root.page())
}

/// Returns the bytes that the rows take.
pub(crate) fn check(snapshot: &Snapshot) -> Result<u64> {
    let mut usage = Usage::new(snapshot.page_count());
    rows_of(snapshot)?.check(snapshot, &mut usage)?;
    let bytes = usage.pages() * snapshot.page_size().bytes() as u64;
    usage.mark(snapshot.root().unwrap())?;
    snapshot.check(&usage)?;
    Ok(bytes)
}

pub(crate) fn scan_all(rows: &Rows, pages: &dyn Pages) -> Result<Vec<(u64, Vec<f64>)>> {
    let (mut scan, mut all) = (rows.scan(), Vec::new());
    while let Some((ids, coordinates)) = scan.next_chunk(pages)? {
        assert_eq!(coordinates.len(), ids.len() * rows.schema().width());
        let geometries = coordinates
            .chunks(rows.schema().width())
            .map(<[f64]>::to_vec);
        all.extend(ids.iter().copied().zip(geometries));
    }
    Ok(all)
}

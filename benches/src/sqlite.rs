//! SQLite's R*Tree, with its default journal, full syncing and a cache that holds the whole file.

use std::path::Path;

use anyhow::Result;
use rusqlite::Connection;

pub(crate) struct Sqlite(Connection);

impl Sqlite {
    pub(crate) fn create(path: &Path) -> Result<Self> {
        let connection = Connection::open(path)?;
        connection.execute_batch(
            "PRAGMA synchronous = FULL;
             PRAGMA cache_size = -1000000;
             CREATE VIRTUAL TABLE boxes USING rtree(id, min_x, max_x, min_y, max_y);",
        )?;
        Ok(Self(connection))
    }

    /// Inserts the boxes in one transaction, with ids from `first_id` up.
    pub(crate) fn insert(&mut self, first_id: i64, boxes: &[[f64; 4]]) -> Result<()> {
        let transaction = self.0.transaction()?;
        let mut insert = transaction.prepare_cached("INSERT INTO boxes VALUES (?, ?, ?, ?, ?)")?;
        for (id, &[min_x, min_y, max_x, max_y]) in (first_id..).zip(boxes) {
            insert.execute((id, min_x, max_x, min_y, max_y))?;
        }
        drop(insert);
        Ok(transaction.commit()?)
    }

    /// The ids, in order, of the boxes that may touch the window: SQLite rounds outward to `f32`.
    pub(crate) fn candidates(&self, window: [f64; 4]) -> Result<Vec<u32>> {
        let mut select = self.0.prepare_cached(
            "SELECT id FROM boxes
             WHERE max_x >= ? AND max_y >= ? AND min_x <= ? AND min_y <= ? ORDER BY id",
        )?;
        let ids = select.query_map(window, |row| row.get(0))?;
        Ok(ids.collect::<Result<_, _>>()?)
    }
}

//! Changes to a file, which are stored all together or not at all.

use std::fmt;

use crate::catalog::Catalog;
use crate::edits::Edits;
use crate::{Coordinate, Database, Error, Family, IndexOptions, Result, Row};

/// Changes to the rows and to every index, from [`Database::begin`].
///
/// Nobody sees them before the [`commit`](Self::commit), and dropping the transaction discards
/// them. After any error it refuses all further work, so one bad row means that nothing is stored.
///
/// ```
/// use nearfile::{Database, Row};
///
/// let db = Database::from_points(2, &[0.0, 0.0, 3.0, 4.0])?;
/// let mut transaction = db.begin()?;
/// assert_eq!(transaction.insert(&[5.0, 5.0])?, 2);
/// transaction.replace(Row::new(&[1.0, 1.0]).id(0))?;
/// transaction.delete(1)?;
/// transaction.commit()?;
/// assert_eq!(db.window(&[1.0, 1.0], &[9.0, 9.0])?, [0, 2]);
/// # Ok::<(), nearfile::Error>(())
/// ```
#[must_use = "a transaction stores nothing until it is committed"]
pub struct Transaction {
    database: Database,
    edits: Edits,
    /// The message of the error that spoilt it.
    failure: Option<String>,
}

impl Transaction {
    pub(crate) fn new(
        database: Database,
        pages: nearfile_pager::Transaction,
        catalog: Catalog,
    ) -> Self {
        Self {
            edits: Edits::new(pages, catalog, database.budget()),
            database,
            failure: None,
        }
    }

    /// Adds a row, and returns its id. An id that is in use is an error.
    pub fn insert<'a>(&mut self, row: impl Into<Row<'a>>) -> Result<u64> {
        self.attempt(|edits| edits.insert(row.into()))
    }

    /// Adds rows whose coordinates lie one after another, with the next ids and no attributes.
    pub fn extend<T: Coordinate>(&mut self, coordinates: &[T]) -> Result<()> {
        self.attempt(|edits| edits.extend(coordinates))
    }

    /// Adds a row in place of the one that has its id, if there is one, and returns the id.
    /// Nothing is kept of the old row's attributes.
    pub fn replace<'a>(&mut self, row: impl Into<Row<'a>>) -> Result<u64> {
        self.attempt(|edits| edits.replace(row.into()))
    }

    /// Removes a row. An id that is not in use is an error.
    pub fn delete(&mut self, id: u64) -> Result<()> {
        self.attempt(|edits| edits.delete(id))
    }

    /// Whether a row has this id, with the changes so far.
    pub fn contains(&mut self, id: u64) -> Result<bool> {
        self.attempt(|edits| edits.contains(id))
    }

    /// The id that the next row without one will get, unless `u64::MAX` has been used.
    pub fn next_id(&self) -> Option<u64> {
        self.edits.next_id()
    }

    /// Makes sure that there is a column of this name, even if no row has a value in it.
    pub fn add_column(&mut self, name: &str) -> Result<()> {
        self.attempt(|edits| Ok(edits.add_column(name))).map(drop)
    }

    /// Builds an index of the rows, given its [`Family`] or its options in full. A file has at
    /// most one index of each family.
    pub fn add_index(&mut self, index: impl Into<IndexOptions>) -> Result<()> {
        let database = self.database.clone();
        self.attempt(|edits| edits.add_index(&index.into(), database.threads()))
    }

    /// Removes an index without reading it, so this also works on one that is damaged.
    /// [`Family::Auto`] stands for all that nearfile chose. Once one of those is dropped, it no
    /// longer chooses for this file.
    pub fn drop_index(&mut self, family: Family) -> Result<()> {
        let database = self.database.clone();
        self.attempt(|edits| edits.drop_index(family, database.threads()))
    }

    /// Stores the changes. Once this has returned, they survive a kill or a power cut.
    ///
    /// If the disk fails here, the file holds either all of them or none, and must be opened anew
    /// before it is written again.
    pub fn commit(self) -> Result<()> {
        self.require_unspoilt()?;
        let (pages, catalog) = self.edits.finish(self.database.threads())?;
        self.database.commit(pages, catalog)
    }

    pub(crate) fn attempt<T>(&mut self, change: impl FnOnce(&mut Edits) -> Result<T>) -> Result<T> {
        self.require_unspoilt()?;
        change(&mut self.edits).inspect_err(|error| self.failure = Some(error.to_string()))
    }

    fn require_unspoilt(&self) -> Result<()> {
        let failure = self.failure.clone();
        failure.map_or(Ok(()), |reason| Err(Error::Aborted { reason }))
    }
}

impl fmt::Debug for Transaction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Transaction")
            .field("database", &self.database)
            .field("failure", &self.failure)
            .finish_non_exhaustive()
    }
}

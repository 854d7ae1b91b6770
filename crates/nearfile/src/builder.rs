//! Making a new file.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use nearfile_pager::{PageSize, Pager};

use crate::catalog::Catalog;
use crate::destination::Destination;
use crate::{
    Coordinate, Database, Error, IndexOptions, Interrupt, Loader, MemoryStorage, OpenOptions,
    Result, Row, Schema, Storage, Transaction,
};

/// The settings of a new file.
///
/// ```
/// use nearfile::{Builder, Metric, Row, Scalar, Schema, Shape};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("airports.near");
/// let schema = Schema::new(2, Scalar::F64, Shape::Point, Metric::Haversine)?;
/// let mut build = Builder::new(schema).create(path)?;
/// build.insert(Row::new(&[2.3794, 48.7233]).attribute("name", "Orly"))?;
/// let db = build.finish()?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Builder {
    schema: Schema,
    coordinate_names: Vec<String>,
    index: IndexOptions,
    indexed: bool,
    page_size: usize,
    overwrite: bool,
    options: OpenOptions,
    interrupt: Option<Interrupt>,
}

impl Builder {
    /// A file for rows of this schema, with an index of nearfile's choice.
    pub fn new(schema: Schema) -> Self {
        Self {
            schema,
            coordinate_names: Vec::new(),
            index: IndexOptions::default(),
            indexed: true,
            page_size: PageSize::default().bytes(),
            overwrite: false,
            options: OpenOptions::new().writable(true),
            interrupt: None,
        }
    }

    /// Names the coordinates, so that a table which comes later can be read by name, whatever the
    /// order of its columns. There must be one name for each coordinate of a row, or none.
    pub fn coordinate_names(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.coordinate_names = names.into_iter().map(Into::into).collect();
        self
    }

    /// Chooses the index, by its [`Family`](crate::Family) or in full. A transaction can add more.
    pub fn index(mut self, index: impl Into<IndexOptions>) -> Self {
        self.index = index.into().or(&self.index);
        self.indexed = true;
        self
    }

    /// Stores the rows alone, so that a scan answers.
    pub fn no_index(mut self) -> Self {
        self.indexed = false;
        self
    }

    /// Chooses how the index is built: short for [`IndexOptions::loader`].
    pub fn loader(mut self, loader: Loader) -> Self {
        self.index = self.index.loader(loader);
        self
    }

    /// Sets the size of a page in bytes: a power of two from 512 to 1 MiB. The default is 4,096.
    pub fn page_size(mut self, bytes: usize) -> Self {
        self.page_size = bytes;
        self
    }

    /// Allows [`create`](Self::create) to replace a file, atomically, once the build has finished.
    /// Those who are reading the old file go on reading it. One that is being written is busy.
    pub fn overwrite(mut self, overwrite: bool) -> Self {
        self.overwrite = overwrite;
        self
    }

    /// As [`OpenOptions::memory`], for the build and the database that it gives.
    pub fn memory(mut self, bytes: usize) -> Self {
        self.options = self.options.memory(bytes);
        self
    }

    /// As [`OpenOptions::threads`], for the build and the database that it gives.
    pub fn threads(mut self, count: usize) -> Self {
        self.options = self.options.threads(count);
        self
    }

    /// As [`OpenOptions::busy_timeout`], for the file to be replaced and the new database.
    pub fn busy_timeout(mut self, timeout: Duration) -> Self {
        self.options = self.options.busy_timeout(timeout);
        self
    }

    /// As [`Database::interrupted_by`], for the build alone.
    pub fn interrupted_by(mut self, interrupt: &Interrupt) -> Self {
        self.interrupt = Some(interrupt.clone());
        self
    }

    /// Starts a file at `path`. It is written under a temporary name in the same directory, and
    /// appears whole when the build finishes.
    pub fn create(&self, path: impl AsRef<Path>) -> Result<Build> {
        let (destination, storage) =
            Destination::reserve(path.as_ref(), self.overwrite, self.options.busy_timeout)?;
        let options = self.options.beside(destination.temporary());
        let build = self.start(Arc::new(storage), &options)?;
        Ok(Build {
            destination: Some(destination),
            ..build
        })
    }

    /// Starts a database that lives in memory.
    pub fn in_memory(&self) -> Result<Build> {
        self.create_storage(Arc::new(MemoryStorage::new()))
    }

    /// Starts a database in a storage of the caller's, which must be empty.
    pub fn create_storage(&self, storage: Arc<dyn Storage>) -> Result<Build> {
        self.start(storage, &self.options)
    }

    fn start(&self, storage: Arc<dyn Storage>, options: &OpenOptions) -> Result<Build> {
        let page_size = PageSize::new(self.page_size)?;
        let (expected, found) = (self.schema.width(), self.coordinate_names.len());
        if ![0, expected].contains(&found) {
            return Err(Error::CoordinateNames { expected, found });
        }
        if self.indexed {
            // The index is built last, which would be late to learn that it cannot be.
            (self.index).recipe(self.schema, page_size, &options.budget())?;
        }
        let pager = Pager::create(Arc::clone(&storage), page_size, options.for_pager())?;
        let catalog = Catalog::new(self.schema, &self.coordinate_names);
        let database = Database::new(storage, pager, catalog, options);
        let transaction = match &self.interrupt {
            Some(interrupt) => database.interrupted_by(interrupt).begin()?,
            None => database.begin()?,
        };
        Ok(Build {
            transaction,
            database,
            index: self.indexed.then(|| self.index.clone()),
            destination: None,
        })
    }
}

/// A new file that is taking its rows. Dropping it leaves nothing behind.
///
/// As in a [`Transaction`], one refused row spoils the whole: after any error it cannot finish.
#[derive(Debug)]
#[must_use = "a build stores nothing until it is finished"]
pub struct Build {
    pub(crate) transaction: Transaction,
    database: Database,
    index: Option<IndexOptions>,
    /// Last, so that the file is closed before it is removed.
    destination: Option<Destination>,
}

impl Build {
    /// Adds a row, and returns its id.
    pub fn insert<'a>(&mut self, row: impl Into<Row<'a>>) -> Result<u64> {
        self.transaction.insert(row)
    }

    /// Adds rows whose coordinates lie one after another, with the next ids and no attributes.
    pub fn extend<T: Coordinate>(&mut self, coordinates: &[T]) -> Result<()> {
        self.transaction.extend(coordinates)
    }

    /// As [`Transaction::add_column`].
    pub fn add_column(&mut self, name: &str) -> Result<()> {
        self.transaction.add_column(name)
    }

    /// The name that a file has until its build finishes. A program that a signal ends drops
    /// nothing, so its handler should remove this.
    pub fn temporary_path(&self) -> Option<&Path> {
        self.destination.as_ref().map(Destination::temporary)
    }

    /// Builds the index, commits, and puts the file in its place. The database is writable, so
    /// others find the file busy until it is dropped.
    pub fn finish(mut self) -> Result<Database> {
        if let Some(index) = self.index {
            self.transaction.add_index(index)?;
        }
        self.transaction.commit()?;
        if let Some(destination) = self.destination {
            destination.publish()?;
        }
        Ok(self.database)
    }
}

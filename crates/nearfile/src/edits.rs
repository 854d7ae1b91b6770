//! The work of a transaction: each change of a row, made to the rows and to every index.

mod automatic;

use nearfile_pager::{Pages, Transaction, Usage};
use nearfile_rows::{InsertError, RowWriter};

use crate::budget::Budget;
use crate::catalog::{Catalog, Entry};
use crate::coordinate::Coordinates;
use crate::stored_index::IndexEditor;
use crate::threads::Threads;
use crate::{Coordinate, Error, Family, IndexOptions, Refusal, Result, Row, StorageError, Value};

/// After an error its parts may disagree, and it must be dropped.
pub(crate) struct Edits {
    pages: Transaction,
    /// Without what `writer` and `editors` have done since they were last settled.
    catalog: Catalog,
    writer: RowWriter,
    /// One for each index, or none until a row changes, so that a damaged index can be dropped.
    editors: Vec<(Family, IndexEditor)>,
    budget: Budget,
    /// The number of rows that were inserted, replaced or deleted.
    position: u64,
    /// The position at which the indexes that nearfile chose are no longer worth editing.
    lets_go_at: u64,
    /// Whether they have left the catalog, to be built anew.
    has_let_go: bool,
    new_coordinates: Vec<f64>,
    old_coordinates: Vec<f64>,
    attributes: Vec<(usize, Value)>,
}

impl Edits {
    pub(crate) fn new(pages: Transaction, catalog: Catalog, budget: Budget) -> Self {
        let mut edits = Self {
            writer: row_writer(&catalog, &budget),
            pages,
            catalog,
            editors: Vec::new(),
            budget,
            position: 0,
            lets_go_at: u64::MAX,
            has_let_go: false,
            new_coordinates: Vec::new(),
            old_coordinates: Vec::new(),
            attributes: Vec::new(),
        };
        edits.watch_growth();
        edits
    }

    #[inline]
    pub(crate) fn insert(&mut self, row: Row<'_>) -> Result<u64> {
        let mut attributes = std::mem::take(&mut self.attributes);
        let named = row.attributes.into_iter();
        attributes.extend(named.map(|(name, value)| (self.writer.column(name), value)));
        let stored = self.insert_numbered(row.id, row.coordinates, &attributes);
        attributes.clear();
        self.attributes = attributes;
        stored
    }

    /// Inserts a row whose attributes come with the numbers of [their columns](Self::add_column).
    #[inline]
    pub(crate) fn insert_numbered(
        &mut self,
        id: Option<u64>,
        coordinates: Coordinates<'_>,
        attributes: &[(usize, Value)],
    ) -> Result<u64> {
        self.open_editors()?;
        coordinates.copy_to(&mut self.new_coordinates);
        let admitted = self.catalog.rows.schema().admit(&mut self.new_coordinates);
        admitted.map_err(|cause| self.refuse(id, cause.into()))?;
        self.store(id, 0..self.new_coordinates.len(), attributes)
    }

    /// As many inserts, but converted a block at a time and without what only a [`Row`] needs.
    pub(crate) fn extend<T: Coordinate>(&mut self, coordinates: &[T]) -> Result<()> {
        const BLOCK: usize = 2048;
        self.open_editors()?;
        let schema = self.catalog.rows.schema();
        let width = schema.width();
        for block in coordinates.chunks(BLOCK.next_multiple_of(width)) {
            T::wrap(block).copy_to(&mut self.new_coordinates);
            for start in (0..block.len()).step_by(width) {
                // A last row that is cut short is refused for its width.
                let row = start..block.len().min(start + width);
                let admitted = schema.admit(&mut self.new_coordinates[row.clone()]);
                admitted.map_err(|cause| self.refuse(None, cause.into()))?;
                self.store(None, row, &[])?;
            }
        }
        Ok(())
    }

    pub(crate) fn replace(&mut self, row: Row<'_>) -> Result<u64> {
        if let Some(id) = row.id {
            self.remove(id)?;
        }
        self.insert(row)
    }

    pub(crate) fn delete(&mut self, id: u64) -> Result<()> {
        if !self.remove(id)? {
            return Err(self.refuse(Some(id), Refusal::UnknownId));
        }
        self.position += 1;
        Ok(())
    }

    pub(crate) fn contains(&mut self, id: u64) -> Result<bool> {
        Ok(self.writer.contains(&mut self.pages, id)?)
    }

    pub(crate) fn next_id(&self) -> Option<u64> {
        self.writer.next_id()
    }

    pub(crate) fn add_column(&mut self, name: &str) -> usize {
        self.writer.column(name)
    }

    pub(crate) fn add_index(&mut self, options: &IndexOptions, threads: &Threads) -> Result<()> {
        self.catch_up(threads)?;
        if options.leaves_the_choice() {
            return self.add_automatic(threads);
        }
        if self.catalog.has(options.family()) {
            return Err(Error::IndexExists {
                family: options.family(),
            });
        }
        self.build(options, threads)?;
        // The first sample stands until it is outgrown, since nearfile's own choice rests on it.
        match self.catalog.survey.is_automatic() {
            true => Ok(()),
            false => self.survey(),
        }
    }

    fn build(&mut self, options: &IndexOptions, threads: &Threads) -> Result<()> {
        let family = options.family();
        let (schema, page_size) = (self.catalog.rows.schema(), self.pages.page_size());
        let recipe = options.recipe(schema, page_size, &self.budget)?;
        self.settle(threads)?;
        let (rows, pages) = (&self.catalog.rows, &mut self.pages);
        let index = threads.install(|| recipe.build(rows, pages))??;
        (self.catalog.indexes).push(Entry::new(family, index, recipe.loading()));
        self.writer = row_writer(&self.catalog, &self.budget);
        Ok(())
    }

    pub(crate) fn drop_index(&mut self, family: Family, threads: &Threads) -> Result<()> {
        self.catch_up(threads)?;
        let mut dropped = vec![family.resolved()];
        if family == Family::Auto && self.catalog.survey.owned().next().is_some() {
            dropped = self.catalog.survey.owned().collect();
        }
        self.catalog.find(dropped[0])?;
        self.settle(threads)?;
        self.catalog.retain(|family| !dropped.contains(&family));
        // What the user has dropped must not come back.
        let survey = self.catalog.survey;
        let advised = survey.advised(self.catalog.rows.schema());
        if dropped
            .iter()
            .any(|&family| advised.contains(&family) || survey.owns(family))
        {
            self.catalog.survey.resign();
            self.watch_growth();
        }
        self.writer = row_writer(&self.catalog, &self.budget);
        self.free_unreachable()
    }

    pub(crate) fn finish(mut self, threads: &Threads) -> Result<(Transaction, Catalog)> {
        self.settle(threads)?;
        self.revise(threads)?;
        Ok((self.pages, self.catalog))
    }

    /// Stores `attributes` and the admitted coordinates at `row` of `new_coordinates`.
    #[inline(always)]
    fn store(
        &mut self,
        id: Option<u64>,
        row: std::ops::Range<usize>,
        attributes: &[(usize, Value)],
    ) -> Result<u64> {
        let coordinates = &self.new_coordinates[row];
        let id = match self
            .writer
            .insert(&mut self.pages, id, coordinates, attributes)
        {
            Ok(id) => id,
            Err(InsertError::Storage(cause)) => return Err(cause.into()),
            Err(InsertError::RepeatedId(id)) => {
                return Err(self.refuse(Some(id), Refusal::RepeatedId));
            }
            Err(limit) => return Err(self.refuse(id, Refusal::limit(limit))),
        };
        for (family, editor) in &mut self.editors {
            let inserted = editor.insert(&mut self.pages, id, coordinates);
            inserted.map_err(|cause| Error::in_index(*family, cause))?;
        }
        self.position += 1;
        if self.position >= self.lets_go_at {
            self.let_go();
        }
        Ok(id)
    }

    /// Says whether there was such a row.
    pub(crate) fn remove(&mut self, id: u64) -> Result<bool> {
        self.open_editors()?;
        if !self
            .writer
            .remove(&mut self.pages, id, &mut self.old_coordinates)?
        {
            return Ok(false);
        }
        for (family, editor) in &mut self.editors {
            let removed = editor.remove(&mut self.pages, id, &self.old_coordinates);
            removed.map_err(|cause| Error::in_index(*family, cause))?;
        }
        Ok(true)
    }

    #[cold]
    fn refuse(&self, id: Option<u64>, cause: Refusal) -> Error {
        Error::Row {
            position: self.position,
            id,
            cause,
        }
    }

    #[inline]
    fn open_editors(&mut self) -> Result<()> {
        let indexes = &self.catalog.indexes;
        for entry in &indexes[self.editors.len()..] {
            let (family, index) = entry.open()?;
            self.editors
                .push((family, index.edit(self.budget.each_index(indexes.len()))));
        }
        Ok(())
    }

    /// Writes out every pending change, so that `catalog` is up to date, and frees their memory.
    fn settle(&mut self, threads: &Threads) -> Result<()> {
        self.catalog.rows = self.writer.flush(&mut self.pages)?;
        self.writer = row_writer(&self.catalog, &self.budget);
        for (entry, (family, editor)) in self.catalog.indexes.iter_mut().zip(self.editors.drain(..))
        {
            let index = editor
                .finish(&self.catalog.rows, &mut self.pages, threads)?
                .map_err(|e| Error::in_index(family, e))?;
            entry.update(family, index);
        }
        Ok(())
    }

    /// Frees a dropped index by walking everything else, because it may be too damaged to walk.
    fn free_unreachable(&mut self) -> Result<()> {
        let Self { pages, catalog, .. } = self;
        let mut keep = Usage::new(pages.page_count());
        if let Some(root) = pages.root() {
            keep.mark(root)?;
        }
        catalog.rows.mark(pages, &mut keep)?;
        let mut indexes = catalog.indexes.iter();
        let marked =
            indexes.try_for_each(|entry| entry.visit(|index| index.mark(pages, &mut keep)));
        let swept = marked.and_then(|()| {
            pages.free_all_except(&keep)?;
            Ok(pages.free_written_except(&keep)?)
        });
        match swept {
            // Two damaged indexes must not each stop the other from being dropped. Nothing is
            // freed now, and dropping the other one frees the pages of both.
            Err(Error::DamagedIndex { .. } | Error::Storage(StorageError::Damaged { .. }))
                if !catalog.indexes.is_empty() =>
            {
                Ok(())
            }
            outcome => outcome,
        }
    }
}

fn row_writer(catalog: &Catalog, budget: &Budget) -> RowWriter {
    RowWriter::new(catalog.rows.clone(), budget.rows(catalog.indexes.len()))
}

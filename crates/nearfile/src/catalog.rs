//! The root extent of every commit: where the rows and the indexes are.
//!
//! ```text
//! ┌───────────────┬────────────┬─────────┬─────┬─────────────────┬────────────────┬───────┐
//! │ rows: a field │ count: u32 │ index 0 │ ... │ survey: a field │ names: a field │ zeros │
//! └───────────────┴────────────┴─────────┴─────┴─────────────────┴────────────────┴───────┘
//!            ┌────────────────────────┬─────────────────┬───────────────────────────┐
//! an index = │ family's name: a field │ record: a field │ loader's options: a field │
//!            └────────────────────────┴─────────────────┴───────────────────────────┘
//!            ┌─────────────┬─────────────────┐
//! a field  = │ length: u32 │ that many bytes │
//!            └─────────────┴─────────────────┘
//! ```
//!
//! Integers are little-endian and unaligned. `names` has a field for each coordinate, or none.
//! Families' names are distinct and not empty. The records belong to the crates that wrote them.
//! An index whose record makes no sense, or whose family is unknown, is carried along as bytes: it
//! is an error only to those who need that index.

use std::sync::Arc;

use nearfile_index::Index;
use nearfile_pager::{Extent, Pages, Result as PageResult, Transaction};
use nearfile_rows::Rows;

use crate::loading::Loading;
use crate::stored_index::StoredIndex;
use crate::survey::Survey;
use crate::{Error, Family, Result, Schema, StorageError};

/// Far more than there are families, and few enough to compare their names pair by pair.
const MAX_INDEXES: usize = 256;

#[derive(Clone)]
pub(crate) struct Catalog {
    pub(crate) rows: Rows,
    pub(crate) indexes: Vec<Entry>,
    pub(crate) survey: Survey,
    /// One for each coordinate, or none.
    pub(crate) coordinate_names: Arc<[String]>,
}

impl Catalog {
    pub(crate) fn new(schema: Schema, coordinate_names: &[String]) -> Self {
        Self {
            rows: Rows::new(schema),
            indexes: Vec::new(),
            survey: Survey::default(),
            coordinate_names: coordinate_names.into(),
        }
    }

    pub(crate) fn read(pages: &dyn Pages, root: Extent, custom: &[Family]) -> PageResult<Self> {
        let (bytes, page) = (pages.read(root)?, root.page());
        let mut reader = Reader { rest: &bytes, page };
        let rows = Rows::decode(reader.field()?, page)?;
        let count = reader.number()?;
        if count > MAX_INDEXES {
            return Err(StorageError::damaged(
                page,
                format!("the catalog lists {count} indexes"),
            ));
        }
        let mut indexes: Vec<Entry> = Vec::new();
        for _ in 0..count {
            let name = str::from_utf8(reader.field()?).unwrap_or_default();
            if name.is_empty() || indexes.iter().any(|entry| entry.name == name) {
                let what = format!("index {} of the catalog has a bad name", indexes.len());
                return Err(StorageError::damaged(page, what));
            }
            let (record, loading) = (reader.field()?, reader.field()?);
            let state = match Family::stored_as(name, custom) {
                None => State::Unknown,
                Some(family) => match StoredIndex::decode(family, &rows, pages, record, page) {
                    Ok(index) => State::Sound(family, index),
                    Err(StorageError::Damaged { page, what, .. }) => {
                        State::Damaged(family, page, what)
                    }
                    Err(error) => return Err(error),
                },
            };
            indexes.push(Entry {
                name: name.to_owned(),
                record: record.to_vec(),
                loading: loading.to_vec(),
                state,
            });
        }
        let survey = Survey::decode(reader.field()?).unwrap_or_default();
        let rest = reader.field()?;
        Ok(Self {
            coordinate_names: Reader { rest, page }.names(rows.schema().width())?,
            rows,
            indexes,
            survey,
        })
    }

    pub(crate) fn encode(&self) -> PageResult<Vec<u8>> {
        let mut rows = Vec::new();
        self.rows.encode(&mut rows);
        let mut bytes = Vec::new();
        put_field(&mut bytes, &rows)?;
        put_number(&mut bytes, self.indexes.len())?;
        for entry in &self.indexes {
            put_field(&mut bytes, entry.name.as_bytes())?;
            put_field(&mut bytes, &entry.record)?;
            put_field(&mut bytes, &entry.loading)?;
        }
        put_field(&mut bytes, &self.survey.encode())?;
        let mut names = Vec::new();
        for name in self.coordinate_names.iter() {
            put_field(&mut names, name.as_bytes())?;
        }
        put_field(&mut bytes, &names)?;
        Ok(bytes)
    }

    /// Writes this in place of the transaction's present catalog, and gives the root to commit.
    pub(crate) fn write(&self, pages: &mut Transaction) -> PageResult<Extent> {
        if let Some(old) = pages.root() {
            pages.free(old)?;
        }
        pages.write(&self.encode()?)
    }

    /// The families of the indexes, but for those that this version lacks.
    pub(crate) fn families(&self) -> impl Iterator<Item = Family> {
        self.indexes.iter().filter_map(Entry::family)
    }

    pub(crate) fn has(&self, wanted: Family) -> bool {
        self.families().any(|family| family == wanted)
    }

    /// Forgets the indexes that are not `wanted`, without freeing their pages.
    pub(crate) fn retain(&mut self, wanted: impl Fn(Family) -> bool) {
        (self.indexes).retain(|entry| entry.family().is_none_or(&wanted));
    }

    pub(crate) fn find(&self, wanted: Family) -> Result<&Entry> {
        self.indexes
            .iter()
            .find(|entry| entry.family() == Some(wanted))
            .ok_or_else(|| {
                let present = self
                    .indexes
                    .iter()
                    .map(|entry| entry.name.clone())
                    .collect();
                Error::NoSuchIndex { wanted, present }
            })
    }

    /// A writer must keep every index in step, and so must understand every one.
    pub(crate) fn require_known_families(&self) -> Result<()> {
        let unknown = self.indexes.iter().find(|entry| entry.family().is_none());
        unknown.map_or(Ok(()), |entry| {
            Err(Error::UnknownFamily {
                name: entry.name.clone(),
            })
        })
    }
}

/// One index of the catalog.
#[derive(Clone)]
pub(crate) struct Entry {
    name: String,
    record: Vec<u8>,
    loading: Vec<u8>,
    state: State,
}

#[derive(Clone)]
enum State {
    Sound(Family, StoredIndex),
    /// With the page at fault, and what is wrong with the record.
    Damaged(Family, u64, String),
    Unknown,
}

impl Entry {
    pub(crate) fn new(family: Family, index: StoredIndex, loading: Option<Loading>) -> Self {
        let (name, record) = (family.name().to_owned(), index.encode());
        Self {
            name,
            record,
            loading: loading.map(Loading::encode).unwrap_or_default(),
            state: State::Sound(family, index),
        }
    }

    /// Takes the next version of the index.
    pub(crate) fn update(&mut self, family: Family, index: StoredIndex) {
        self.record = index.encode();
        self.state = State::Sound(family, index);
    }

    /// How the index was loaded, if this version can tell.
    pub(crate) fn loading(&self) -> Option<Loading> {
        Loading::decode(&self.loading)
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn family(&self) -> Option<Family> {
        match self.state {
            State::Sound(family, _) | State::Damaged(family, ..) => Some(family),
            State::Unknown => None,
        }
    }

    /// The index and its family, or why it cannot be used.
    pub(crate) fn open(&self) -> Result<(Family, &StoredIndex)> {
        match &self.state {
            State::Sound(family, index) => Ok((*family, index)),
            State::Damaged(family, page, what) => {
                Err(Error::in_index(*family, StorageError::damaged(*page, what)))
            }
            State::Unknown => Err(Error::UnknownFamily {
                name: self.name.clone(),
            }),
        }
    }

    /// Walks the index, and blames it for any damage that the walk meets.
    pub(crate) fn visit<T>(&self, walk: impl FnOnce(&dyn Index) -> PageResult<T>) -> Result<T> {
        let (family, index) = self.open()?;
        walk(&**index.searchable()).map_err(|cause| Error::in_index(family, cause))
    }
}

struct Reader<'a> {
    rest: &'a [u8],
    page: u64,
}

impl<'a> Reader<'a> {
    fn number(&mut self) -> PageResult<usize> {
        let (bytes, rest) = self
            .rest
            .split_first_chunk()
            .ok_or_else(|| self.cut_short())?;
        self.rest = rest;
        Ok(u32::from_le_bytes(*bytes) as usize)
    }

    fn field(&mut self) -> PageResult<&'a [u8]> {
        let length = self.number()?;
        self.rest
            .split_off(..length)
            .ok_or_else(|| self.cut_short())
    }

    /// All that is left, which must be nothing or `count` names.
    fn names(mut self, count: usize) -> PageResult<Arc<[String]>> {
        let page = self.page;
        let malformed = || StorageError::damaged(page, "the coordinates' names are malformed");
        let mut names = Vec::new();
        while !self.rest.is_empty() && names.len() < count {
            let name = str::from_utf8(self.field()?).map_err(|_| malformed())?;
            names.push(name.to_owned());
        }
        let is_whole = self.rest.is_empty() && [0, count].contains(&names.len());
        is_whole.then(|| names.into()).ok_or_else(malformed)
    }

    fn cut_short(&self) -> StorageError {
        StorageError::damaged(self.page, "the catalog runs past the end of its extent")
    }
}

fn put_number(bytes: &mut Vec<u8>, number: usize) -> std::io::Result<()> {
    let too_large = |_| std::io::Error::other("the names of the columns exceed 4 GiB");
    bytes.extend(u32::try_from(number).map_err(too_large)?.to_le_bytes());
    Ok(())
}

fn put_field(bytes: &mut Vec<u8>, field: &[u8]) -> std::io::Result<()> {
    put_number(bytes, field.len())?;
    bytes.extend_from_slice(field);
    Ok(())
}

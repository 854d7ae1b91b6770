//! A description of a file and its indexes.

use crate::catalog::Entry;
use crate::loading::Loading;
use crate::{Error, Result, Schema, Snapshot};

/// What a file holds, from [`Snapshot::info`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Info {
    /// The schema of its rows.
    pub schema: Schema,
    /// The number of rows.
    pub rows: u64,
    /// The names of the coordinates, if they have any.
    pub coordinate_names: Vec<String>,
    /// The names of the attributes.
    pub columns: Vec<String>,
    /// The number of the commit that is described.
    pub commit: u64,
    /// The size of a page, in bytes.
    pub page_size: usize,
    /// The number of pages, used and free.
    pub pages: u64,
    /// The size of all those pages, in bytes.
    pub bytes: u64,
    /// Its indexes, in the order in which they were added.
    pub indexes: Vec<IndexInfo>,
}

/// One index of a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct IndexInfo {
    /// The name of its family.
    pub name: String,
    /// The number of pages that it takes.
    pub pages: u64,
    /// The size of those pages, in bytes.
    pub bytes: u64,
    /// Its shape, its options and what else its family has to say, as names and values for people.
    /// A later version may add, drop or reword any.
    pub facts: Vec<(&'static str, String)>,
    /// Why it could not be read, in which case the sizes are 0 and `facts` is empty.
    pub problem: Option<String>,
}

impl Snapshot {
    /// Describes the file. This walks every index; a damaged one is described as such.
    pub fn info(&self) -> Result<Info> {
        let indexes = self
            .catalog()
            .indexes
            .iter()
            .map(|entry| self.describe(entry));
        Ok(Info {
            schema: self.schema(),
            rows: self.len(),
            coordinate_names: self.coordinate_names().to_vec(),
            columns: self.columns().to_vec(),
            commit: self.pages().commit_number(),
            page_size: self.page_size().bytes(),
            pages: self.page_count(),
            bytes: self.bytes(),
            indexes: indexes.collect::<Result<_>>()?,
        })
    }

    fn describe(&self, entry: &Entry) -> Result<IndexInfo> {
        let mut info = IndexInfo {
            name: entry.name().to_owned(),
            pages: 0,
            bytes: 0,
            facts: Vec::new(),
            problem: None,
        };
        match entry.visit(|index| index.describe(self.pages())) {
            Ok(description) => {
                info.pages = description.pages();
                info.bytes = info.pages.saturating_mul(self.page_size().bytes() as u64);
                info.facts = description.facts().to_vec();
                (info.facts).extend(entry.loading().into_iter().flat_map(Loading::facts));
            }
            Err(error @ (Error::DamagedIndex { .. } | Error::UnknownFamily { .. })) => {
                info.problem = Some(error.to_string());
            }
            Err(error) => return Err(error),
        }
        Ok(info)
    }
}

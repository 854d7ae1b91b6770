//! The index family under test.

use anyhow::{Result, ensure};
use nearfile::{Builder, Database, Error, Family, Loader, OpenOptions, Schema, Snapshot};

use crate::suite::plane;
use crate::{Model, Oracle};

/// An index family, and the schemas that it claims to take.
#[derive(Clone, Copy, Debug)]
pub struct Subject {
    pub(crate) family: Family,
    takes: fn(Schema) -> bool,
}

impl Subject {
    /// A family that must build every schema that `takes` accepts, and refuse every other.
    pub fn new(family: Family, takes: fn(Schema) -> bool) -> Self {
        Self { family, takes }
    }

    /// Whether the family takes this schema. If it says not, this checks that it refuses it.
    pub(crate) fn takes(self, schema: Schema) -> Result<bool> {
        let takes = (self.takes)(schema);
        if !takes {
            let refused = self.builder(schema).in_memory().is_err();
            ensure!(
                refused,
                "{} builds {schema:?}, but does not claim to",
                self.family
            );
        }
        Ok(takes)
    }

    /// Whether the family has nodes, which a loader makes and by which a search leaves pages unread.
    pub(crate) fn has_nodes(self) -> bool {
        self.family != Family::Vafile
    }

    /// The loaders that the family takes, or just one if they are all the same to it.
    pub(crate) fn loaders(self) -> Vec<Loader> {
        if !self.has_nodes() {
            return vec![Loader::Bisect];
        }
        // Only the Hilbert loader may be refused. Any other refusal fails the test that meets it.
        let is_refused = |loader| {
            let build = self.builder(plane()).loader(loader).in_memory();
            loader == Loader::Hilbert && matches!(build, Err(Error::IndexOptions { .. }))
        };
        let all = Loader::ALL.iter().copied();
        all.filter(|&loader| !is_refused(loader)).collect()
    }

    pub(crate) fn builder(self, schema: Schema) -> Builder {
        Builder::new(schema).index(self.family)
    }

    pub(crate) fn open_options(self) -> OpenOptions {
        OpenOptions::new().custom_family(self.family)
    }

    pub(crate) fn build(self, model: &Model, loader: Loader, page_size: usize) -> Result<Database> {
        model.store(
            self.builder(model.schema())
                .loader(loader)
                .page_size(page_size)
                .in_memory()?,
        )
    }

    /// An oracle that asks this family's index, whatever the planner would choose.
    pub(crate) fn oracle(
        self,
        model: &Model,
        points: impl IntoIterator<Item = impl Into<Vec<f64>>>,
    ) -> Oracle<'_> {
        Oracle::new(model, points).using(self.family)
    }

    /// Checks a snapshot's structure, its rows, and every kind of query from these points.
    pub(crate) fn verify(
        self,
        snapshot: &Snapshot,
        model: &Model,
        points: impl IntoIterator<Item = impl Into<Vec<f64>>>,
    ) -> Result<()> {
        snapshot.check()?;
        model.verify_rows(snapshot)?;
        self.oracle(model, points).verify(snapshot)
    }
}

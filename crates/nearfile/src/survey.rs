//! What a file remembers of its rows for the planner, and which indexes were left to nearfile.
//!
//! ```text
//! | flags: u8 | the rows at the time: u64 | the profile, if there is one: five f64 |
//! ```
//!
//! It only steers choices. One that makes no sense is no error: it is taken to be absent.

use nearfile_pager::{Pages, Result as PageResult};
use nearfile_planner::{Model, Profile};
use nearfile_rows::Rows;

use crate::budget::Budget;
use crate::{Family, Schema};

/// The flag that says that the choice is nearfile's.
const AUTOMATIC: u8 = 1;
/// The families that it chooses from, and the flags that say that it built them.
const CHOICES: [(Family, u8); 2] = [(Family::Rtree, 2), (Family::Vafile, 4)];

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Survey {
    flags: u8,
    pub(crate) rows: u64,
    pub(crate) profile: Option<Profile>,
}

impl Survey {
    /// Samples the rows anew.
    pub(crate) fn renew(
        &mut self,
        rows: &Rows,
        pages: &dyn Pages,
        budget: &Budget,
    ) -> PageResult<()> {
        self.profile = Profile::survey(rows, pages, budget.loader())?;
        self.rows = rows.len();
        Ok(())
    }

    /// Whether the rows have since doubled, or shrunk to a quarter, and that may matter.
    pub(crate) fn is_outgrown(&self, rows: &Rows) -> bool {
        Profile::matters_for(rows.schema())
            && (rows.len() / 2 >= self.rows.max(1) || rows.len() < self.rows / 4)
    }

    /// The costs as they were when the rows were sampled.
    pub(crate) fn model(&self, schema: Schema) -> Model {
        Model::new(schema, self.rows, self.profile)
    }

    pub(crate) fn advised(&self, schema: Schema) -> Vec<Family> {
        let methods = self.model(schema).advice().into_iter();
        methods.filter_map(crate::choice::family_of).collect()
    }

    pub(crate) fn is_automatic(&self) -> bool {
        self.flags & AUTOMATIC != 0
    }

    /// Whether nearfile built this index unasked, and so may drop it.
    pub(crate) fn owns(&self, family: Family) -> bool {
        self.flags & flag(family) != 0
    }

    pub(crate) fn owned(self) -> impl Iterator<Item = Family> {
        let families = CHOICES.into_iter().map(|(family, _)| family);
        families.filter(move |&family| self.owns(family))
    }

    /// Leaves the choice to nearfile, which has built these.
    pub(crate) fn take_charge(&mut self, owned: impl Iterator<Item = Family>) {
        self.flags = owned.fold(AUTOMATIC, |flags, family| flags | flag(family));
    }

    /// Leaves the indexes to the user from now on.
    pub(crate) fn resign(&mut self) {
        self.flags = 0;
    }

    pub(crate) fn encode(&self) -> Vec<u8> {
        let mut bytes = vec![self.flags];
        bytes.extend(self.rows.to_le_bytes());
        (self.profile.iter()).for_each(|profile| profile.encode(&mut bytes));
        bytes
    }

    pub(crate) fn decode(bytes: &[u8]) -> Option<Self> {
        let (&flags, bytes) = bytes.split_first()?;
        let (&rows, bytes) = bytes.split_first_chunk()?;
        Some(Self {
            flags: if flags & AUTOMATIC == 0 { 0 } else { flags },
            rows: u64::from_le_bytes(rows),
            profile: Profile::decode(bytes),
        })
    }
}

fn flag(family: Family) -> u8 {
    let choice = CHOICES.iter().find(|(choice, _)| *choice == family);
    choice.map_or(0, |(_, flag)| *flag)
}

//! Keeping a file's indexes in step with the planner's advice, where the choice was left to it.

use nearfile_pager::Pages;
use nearfile_planner::Profile;

use super::Edits;
use crate::threads::Threads;
use crate::{Error, Family, IndexOptions, Result};

/// Fewer changes than this are made one by one, however small the file.
const FEW_CHANGES: u64 = 256;

impl Edits {
    /// Builds what the planner advises, and leaves later choices to it too.
    pub(super) fn add_automatic(&mut self, threads: &Threads) -> Result<()> {
        self.settle(threads)?;
        self.survey()?;
        let advised = self.catalog.survey.advised(self.catalog.rows.schema());
        if advised.iter().all(|&family| self.catalog.has(family)) {
            return Err(Error::IndexExists { family: advised[0] });
        }
        self.follow(&advised, threads)
    }

    /// Chooses again if the rows have multiplied. All must be settled.
    pub(super) fn revise(&mut self, threads: &Threads) -> Result<()> {
        let (survey, rows) = (self.catalog.survey, &self.catalog.rows);
        let is_outgrown = survey.is_outgrown(rows) && !self.catalog.indexes.is_empty();
        if self.has_let_go {
            self.free_unreachable()?;
        } else if !is_outgrown {
            return Ok(());
        }
        self.has_let_go = false;
        self.survey()?;
        if !survey.is_automatic() || !self.can_build_any() {
            return Ok(());
        }
        self.follow(
            &self.catalog.survey.advised(self.catalog.rows.schema()),
            threads,
        )
    }

    /// Stops editing the chosen indexes, in a transaction that has changed as many rows as there
    /// were. It is quicker to build them anew, and they may no longer be the right ones.
    #[cold]
    pub(super) fn let_go(&mut self) {
        self.lets_go_at = u64::MAX;
        if self.can_build_any() {
            let survey = self.catalog.survey;
            self.editors.retain(|(family, _)| !survey.owns(*family));
            self.catalog.retain(|family| !survey.owns(family));
            self.has_let_go = true;
        }
    }

    /// Builds again what [`let_go`](Self::let_go) dropped, before the indexes are changed by name.
    pub(super) fn catch_up(&mut self, threads: &Threads) -> Result<()> {
        if self.has_let_go {
            self.settle(threads)?;
            self.revise(threads)?;
        }
        Ok(())
    }

    /// Sets the position at which to [`let_go`](Self::let_go).
    pub(super) fn watch_growth(&mut self) {
        let rows = &self.catalog.rows;
        let may_change = self.catalog.survey.is_automatic() && Profile::matters_for(rows.schema());
        self.lets_go_at = match may_change {
            true => self.position.saturating_add(rows.len().max(FEW_CHANGES)),
            false => u64::MAX,
        };
    }

    pub(super) fn survey(&mut self) -> Result<()> {
        let (survey, rows) = (&mut self.catalog.survey, &self.catalog.rows);
        Ok(survey.renew(rows, &self.pages, &self.budget)?)
    }

    fn follow(&mut self, advised: &[Family], threads: &Threads) -> Result<()> {
        let survey = self.catalog.survey;
        if survey.owned().any(|family| !advised.contains(&family)) {
            (self.catalog).retain(|family| !survey.owns(family) || advised.contains(&family));
            self.free_unreachable()?;
        }
        let mut owned = Vec::new();
        for &family in advised {
            let is_missing = !self.catalog.has(family);
            if is_missing {
                self.build(&IndexOptions::new(family), threads)?;
            }
            owned.extend((is_missing || survey.owns(family)).then_some(family));
        }
        self.catalog.survey.take_charge(owned.into_iter());
        self.watch_growth();
        Ok(())
    }

    /// A budget that is enough for edits may be too small for a loader, and must not fail a commit.
    fn can_build_any(&self) -> bool {
        let (schema, page_size) = (self.catalog.rows.schema(), self.pages.page_size());
        let tree = IndexOptions::new(Family::Rtree);
        tree.recipe(schema, page_size, &self.budget).is_ok()
    }
}

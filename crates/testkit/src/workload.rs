//! Seeded edits, made to the model and to a file alike.

use anyhow::{Context, Result, ensure};
use fastrand::Rng;
use nearfile::{Database, Family, Schema, Snapshot, Transaction, Using};

use crate::{Distribution, Generator, Model, Oracle, Record};

/// Part of a transaction, in outline. A [`Workload`] fills in the rows and the ids.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Action {
    /// Inserts this many rows: most with the next id, and some with an id that is not in use.
    Insert(usize),
    /// Replaces this many random rows.
    Replace(usize),
    /// Deletes this many random rows.
    Delete(usize),
    /// Deletes this many rows around one place, which empties whole nodes.
    DeleteAround(usize),
    /// Drops the family's index if the file has it, and otherwise adds it.
    ToggleIndex(Family),
}

/// One use of a file's writer, in outline.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Step {
    /// A transaction that commits.
    Commit(Vec<Action>),
    /// A transaction that is dropped.
    RollBack(Vec<Action>),
    /// A compaction.
    Compact,
}

impl Step {
    /// A step that keeps a file at a few hundred rows. Every commit ends by adding a row, so
    /// that the rows alone tell whether it happened.
    pub fn random(rng: &mut Rng, family: Family, rows: usize) -> Self {
        let mut actions = Vec::new();
        for _ in 0..rng.u8(..3) {
            let count = if rng.bool() {
                rng.usize(1..4)
            } else {
                rng.usize(1..80)
            };
            actions.push(match rng.u8(..10) {
                0 => Action::ToggleIndex(family),
                1..4 => Action::Replace(count),
                _ if rng.usize(..400) > rows => Action::Insert(count),
                4..7 => Action::Delete(count),
                _ => Action::DeleteAround(count),
            });
        }
        actions.push(Action::Insert(1));
        match rng.u8(..10) {
            0 => Self::Compact,
            1 => Self::RollBack(actions),
            _ => Self::Commit(actions),
        }
    }
}

#[derive(Debug)]
enum Edit {
    /// The id is the one that the file must choose.
    Append(u64, Record),
    Insert(u64, Record),
    Replace(u64, Record),
    Delete(u64),
    AddIndex(Family),
    DropIndex(Family),
}

/// A [`Step`] in full, ready to be made to a file.
#[derive(Debug)]
pub struct Change {
    step: Step,
    edits: Vec<Edit>,
}

impl Change {
    /// Makes the change.
    pub fn apply(&self, db: &Database) -> Result<()> {
        match self.step {
            Step::Commit(_) => self.stage(db)?.commit()?,
            Step::RollBack(_) => drop(self.stage(db)?),
            Step::Compact => drop(db.compact()?),
        }
        Ok(())
    }

    fn stage(&self, db: &Database) -> Result<Transaction> {
        let mut transaction = db.begin()?;
        for edit in &self.edits {
            match edit {
                Edit::Append(id, record) => {
                    let given = transaction.insert(record.row())?;
                    ensure!(given == *id, "a new row got the id {given}, not {id}");
                }
                Edit::Insert(id, record) => drop(transaction.insert(record.row().id(*id))?),
                Edit::Replace(id, record) => drop(transaction.replace(record.row().id(*id))?),
                Edit::Delete(id) => transaction.delete(*id)?,
                Edit::AddIndex(family) => transaction.add_index(*family)?,
                Edit::DropIndex(family) => transaction.drop_index(*family)?,
            }
        }
        Ok(transaction)
    }
}

/// What a file should hold after some steps, and the source of the next step's rows.
#[derive(Clone, Debug)]
pub struct Workload {
    generator: Generator,
    model: Model,
    indexes: Vec<Family>,
}

impl Workload {
    /// The state of a fresh build of this many rows, with one index.
    pub fn new(
        schema: Schema,
        spread: Distribution,
        family: Family,
        rows: usize,
        seed: u64,
    ) -> Self {
        let mut generator = Generator::new(schema, spread, seed);
        Self {
            model: generator.model(rows),
            generator,
            indexes: vec![family],
        }
    }

    /// The rows that the file should hold.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// Moves on to the state after `step`, and returns the change that takes a file there.
    pub fn advance(&mut self, step: &Step) -> Change {
        let mut edits = Vec::new();
        match step {
            Step::Commit(actions) => actions
                .iter()
                .for_each(|&action| self.act(action, &mut edits)),
            Step::RollBack(actions) => {
                edits = self.clone().advance(&Step::Commit(actions.clone())).edits;
            }
            Step::Compact => {}
        }
        Change {
            step: step.clone(),
            edits,
        }
    }

    fn act(&mut self, action: Action, edits: &mut Vec<Edit>) {
        match action {
            Action::Insert(count) => edits.extend((0..count).map(|_| self.insert())),
            Action::Replace(count) => {
                for id in self.random_ids(count) {
                    let record = self.generator.record();
                    self.model.put(id, record.clone());
                    edits.push(Edit::Replace(id, record));
                }
            }
            Action::Delete(count) => {
                edits.extend(self.random_ids(count).into_iter().map(|id| self.delete(id)));
            }
            Action::DeleteAround(count) => {
                let ranking = self.model.ranking(&self.generator.point());
                edits.extend(ranking.iter().take(count).map(|row| self.delete(row.id)));
            }
            Action::ToggleIndex(family) if self.indexes.contains(&family) => {
                self.indexes.retain(|&other| other != family);
                edits.push(Edit::DropIndex(family));
            }
            Action::ToggleIndex(family) => {
                self.indexes.push(family);
                edits.push(Edit::AddIndex(family));
            }
        }
    }

    fn insert(&mut self) -> Edit {
        let record = self.generator.record();
        let id = self.generator.rng.u64(..5000);
        if id < 1000 && !self.model.rows().contains_key(&id) {
            self.model.put(id, record.clone());
            Edit::Insert(id, record)
        } else {
            Edit::Append(self.model.push(record.clone()), record)
        }
    }

    fn delete(&mut self, id: u64) -> Edit {
        self.model.remove(id);
        Edit::Delete(id)
    }

    fn random_ids(&mut self, count: usize) -> Vec<u64> {
        let mut ids: Vec<u64> = self.model.rows().keys().copied().collect();
        self.generator.rng.shuffle(&mut ids);
        ids.truncate(count);
        ids
    }

    /// Checks that a snapshot taken after a crash is in this state or in the one that was in
    /// flight, and goes on from whichever it is. Returns whether that is the latter.
    pub fn settle(&mut self, in_flight: Option<Self>, snapshot: &Snapshot) -> Result<bool> {
        let Err(error) = self.verify(snapshot) else {
            return Ok(false);
        };
        let Some(next) = in_flight else {
            return Err(error);
        };
        let context = || format!("neither the last commit ({error:#}) nor the one in flight");
        next.verify(snapshot).with_context(context)?;
        *self = next;
        Ok(true)
    }

    /// Checks that a snapshot has these rows and these indexes, and that each index answers
    /// rightly. It does not call [`Snapshot::check`].
    pub fn verify(&self, snapshot: &Snapshot) -> Result<()> {
        self.model.verify_rows(snapshot)?;
        let names: Vec<_> = snapshot
            .info()?
            .indexes
            .into_iter()
            .map(|index| index.name)
            .collect();
        let expected = self.indexes.iter().map(|family| family.name());
        ensure!(
            expected.eq(&names),
            "the indexes are {names:?}, not {:?}",
            self.indexes
        );

        let mut oracle = Oracle::new(&self.model, self.generator.clone().queries(&self.model, 2));
        for using in self.indexes.iter().map(|&family| Using::from(family)) {
            oracle = oracle.using(using);
            oracle.verify_nearest(snapshot, &[1, 20])?;
            oracle.verify_windows(snapshot)?;
        }
        Ok(())
    }
}

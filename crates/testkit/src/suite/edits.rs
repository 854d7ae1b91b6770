//! Transactions against the model.

use std::sync::Arc;
use std::sync::mpsc::sync_channel;

use anyhow::{Context, Result, anyhow, ensure};
use nearfile::{
    Family, Loader, MemoryStorage, Neighbor, OpenOptions, Row, Schema, Search, Snapshot,
};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::hard_inputs::{ask, lattice};
use super::{SMALL_PAGE, USUAL_PAGE, assorted_schemas, plane};
use crate::{Action, Distribution, Step, Subject, Workload};

/// The life of one file.
#[derive(Clone, Debug)]
struct History {
    schema: Schema,
    distribution: Distribution,
    rows: usize,
    page_size: usize,
    memory: Option<usize>,
    seed: u64,
    events: Vec<Event>,
}

#[derive(Clone, Debug)]
enum Event {
    Write(Step),
    HoldSnapshot,
    ReleaseOldestSnapshot,
    Reopen,
}

fn events(family: Family) -> impl Strategy<Value = Event> {
    let count = || prop_oneof![1..4usize, 1..150usize];
    let action = prop_oneof![
        6 => count().prop_map(Action::Insert),
        3 => count().prop_map(Action::Replace),
        3 => count().prop_map(Action::Delete),
        3 => count().prop_map(Action::DeleteAround),
        // The R*-tree takes every schema, so it can stand beside any other family.
        1 => select(vec![family, Family::Rtree]).prop_map(Action::ToggleIndex),
    ];
    let actions = || vec(action.clone(), 0..4);
    prop_oneof![
        10 => actions().prop_map(|actions| Event::Write(Step::Commit(actions))),
        1 => actions().prop_map(|actions| Event::Write(Step::RollBack(actions))),
        1 => Just(Event::Write(Step::Compact)),
        3 => Just(Event::HoldSnapshot),
        1 => Just(Event::ReleaseOldestSnapshot),
        1 => Just(Event::Reopen),
    ]
}

prop_compose! {
    fn histories(family: Family, schemas: Vec<Schema>)(
        schema in select(schemas),
        distribution in select(Distribution::ALL),
        rows in prop_oneof![Just(0), 0..600usize],
        page_size in select(vec![SMALL_PAGE, SMALL_PAGE, 1024, USUAL_PAGE]),
        memory in proptest::option::of(Just(32 << 10)),
        seed in any::<u64>().no_shrink(),
        events in vec(events(family), 1..20),
    ) -> History {
        History { schema, distribution, rows, page_size, memory, seed, events }
    }
}

impl History {
    fn replay(&self, subject: Subject) -> Result<()> {
        let mut workload = Workload::new(
            self.schema,
            self.distribution,
            subject.family,
            self.rows,
            self.seed,
        );
        let storage = Arc::new(MemoryStorage::new());
        let builder = subject.builder(self.schema).page_size(self.page_size);
        workload
            .model()
            .store(builder.create_storage(storage.clone())?)?;

        let options = subject.open_options().writable(true);
        // An R*-tree may be added beside the family's own index.
        let least =
            super::least_memory(&builder)?.max(super::least_memory(&builder.index(Family::Rtree))?);
        let memory = self.memory.map(|memory| memory.max(least));
        let options = memory.into_iter().fold(options, OpenOptions::memory);
        let mut db = options.open_storage(storage.clone())?;
        let mut held: Vec<(Snapshot, Workload)> = Vec::new();
        for (at, event) in self.events.iter().enumerate() {
            match event {
                Event::Write(step) => {
                    if matches!(step, Step::Compact) {
                        held.clear();
                    }
                    workload
                        .advance(step)
                        .apply(&db)
                        .with_context(|| format!("event {at}"))?;
                }
                Event::HoldSnapshot => held.push((db.snapshot(), workload.clone())),
                Event::ReleaseOldestSnapshot => drop(held.drain(..held.len().min(1))),
                Event::Reopen => {
                    held.clear();
                    drop(db);
                    db = options.open_storage(storage.clone())?;
                }
            }
            let latest = db.snapshot();
            latest
                .check()
                .with_context(|| format!("after event {at}"))?;
            workload
                .verify(&latest)
                .with_context(|| format!("after event {at}"))?;
            for (snapshot, then) in &held {
                then.verify(snapshot)
                    .with_context(|| format!("an old snapshot, after event {at}"))?;
            }
        }
        Ok(())
    }
}

/// `PROPTEST_CASES` and `PROPTEST_RNG_SEED` make this search longer, or elsewhere.
pub fn mixed_operations_with_snapshots_held(subject: Subject) -> Result<()> {
    let mut schemas = Vec::new();
    for schema in assorted_schemas() {
        schemas.extend(subject.takes(schema)?.then_some(schema));
    }
    let config = Config {
        cases: 100,
        rng_seed: RngSeed::Fixed(8),
        failure_persistence: None,
        ..Config::default()
    };
    let mut runner = TestRunner::new(proptest::test_runner::contextualize_config(config));
    let outcome = runner.run(&histories(subject.family, schemas), |history| {
        history
            .replay(subject)
            .map_err(|error| TestCaseError::fail(format!("{error:#}")))
    });
    outcome.map_err(|failure| anyhow!("{failure}"))
}

pub fn readers_in_threads_beside_a_writer(subject: Subject) -> Result<()> {
    let mut workload = Workload::new(plane(), Distribution::Uniform, subject.family, 300, 9);
    let db = subject.build(workload.model(), Loader::Bisect, SMALL_PAGE)?;
    // The writer runs a few commits ahead of the reader, and reuses whatever pages it may.
    let (sender, receiver) = sync_channel::<(Snapshot, Workload)>(3);
    let reader = std::thread::spawn(move || {
        receiver.iter().try_for_each(|(snapshot, then)| {
            snapshot.check()?;
            then.verify(&snapshot)
        })
    });
    for count in [20, 2].repeat(60) {
        workload
            .advance(&Step::Commit(vec![Action::Replace(count)]))
            .apply(&db)?;
        if sender.send((db.snapshot(), workload.clone())).is_err() {
            break;
        }
    }
    drop(sender);
    reader.join().expect("the reader does not panic")
}

/// In a lattice, every split falls between or on rows with equal coordinates.
pub fn rows_on_split_planes_can_be_deleted(subject: Subject) -> Result<()> {
    for loader in subject.loaders() {
        let mut model = lattice(30);
        let db = subject.build(&model, loader, SMALL_PAGE)?;
        for remainder in 0..9 {
            let mut transaction = db.begin()?;
            for id in (remainder..900).step_by(9) {
                transaction.delete(id)?;
                model.remove(id);
            }
            transaction.commit()?;
            subject.verify(&db.snapshot(), &model, [[15.0; 2]])?;
        }
    }
    Ok(())
}

pub fn a_deleted_row_is_not_found_again(subject: Subject) -> Result<()> {
    let db = subject.builder(plane()).in_memory()?.finish()?;
    let (a, b) = ([1.0, 1.0], [4.0, 5.0]);
    let mut transaction = db.begin()?;
    transaction.insert(&a)?;
    transaction.commit()?;
    let mut transaction = db.begin()?;
    transaction.delete(0)?;
    transaction.insert(Row::new(&b))?;
    transaction.commit()?;
    let found = ask(subject, &db, Search::nearest(2), &a)?;
    ensure!(found == [Neighbor::new(1, 5.0)], "{found:?}");
    Ok(())
}

/// A tree of several levels grows to three times its bulk load, empties, and grows again.
pub fn a_bulk_load_grows_and_empties(subject: Subject) -> Result<()> {
    use Action::{Delete, DeleteAround, Insert, Replace};
    for &distribution in Distribution::ALL {
        let mut workload = Workload::new(plane(), distribution, subject.family, 1500, 10);
        let db = subject.build(workload.model(), Loader::Bisect, SMALL_PAGE)?;
        for action in [
            Insert(3000),
            Replace(500),
            DeleteAround(3000),
            Delete(1499),
            Delete(1),
            Insert(99),
        ] {
            let context = || format!("{distribution:?}, {action:?}");
            workload
                .advance(&Step::Commit(vec![action]))
                .apply(&db)
                .with_context(context)?;
            db.snapshot().check().with_context(context)?;
            workload.verify(&db.snapshot()).with_context(context)?;
        }
    }
    Ok(())
}

pub fn freed_pages_are_reused(subject: Subject) -> Result<()> {
    let model = lattice(30);
    let db = subject.build(&model, Loader::Bisect, SMALL_PAGE)?;
    let rows = || model.rows().iter().step_by(9);
    let mut sizes = Vec::new();
    for _ in 0..200 {
        let mut transaction = db.begin()?;
        rows().try_for_each(|(&id, _)| transaction.delete(id))?;
        transaction.commit()?;
        let mut transaction = db.begin()?;
        rows().try_for_each(|(&id, record)| transaction.insert(record.row().id(id)).map(drop))?;
        transaction.commit()?;
        sizes.push(db.snapshot().info()?.pages);
    }
    // The tree's shape wanders, and its size with it; a leak of a page a round would add 100.
    let [early, late] = [&sizes[..100], &sizes[100..]].map(|sizes| sizes.iter().max().copied());
    ensure!(
        late <= early.map(|pages| pages + 10),
        "from {early:?} to {late:?} pages"
    );
    subject.verify(&db.snapshot(), &model, [[3.0; 2]])
}

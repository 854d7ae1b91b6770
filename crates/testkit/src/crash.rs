//! A file on a faulty disk, and what must hold of it after each fault.

use std::sync::Arc;

use anyhow::{Context, Result, anyhow, ensure};
use fastrand::Rng;
use nearfile::{Builder, Database, Family, Metric, OpenOptions, Scalar, Schema, Shape};

use crate::{Action, Distribution, Fault, FaultyDisk, Step, Workload};

/// Small enough for a transaction of a few dozen rows to spill, and so to write before it commits.
const TIGHT_BUDGET: usize = 16 << 10;

/// A file on a [`FaultyDisk`] that is struck again and again.
///
/// After each fault it must reopen at the last commit or at the one in flight, pass its check,
/// equal the model, and accept writes.
pub struct CrashTest {
    disk: Arc<FaultyDisk>,
    family: Family,
    options: OpenOptions,
    /// What the last commit that returned left.
    committed: Workload,
    /// What the step that failed would have left.
    in_flight: Option<Workload>,
    rng: Rng,
}

impl CrashTest {
    /// A file of points in the plane. The seed chooses its rows, its page size and whether it has
    /// a tight memory budget.
    pub fn new(family: Family, seed: u64) -> Result<Self> {
        let schema = Schema::new(2, Scalar::F64, Shape::Point, Metric::L2)?;
        let committed = Workload::new(schema, Distribution::Clustered, family, 150, seed);
        let disk = Arc::new(FaultyDisk::new(seed));
        let page_size = if seed % 8 == 7 { 4096 } else { 512 };
        let builder = Builder::new(schema).index(family).page_size(page_size);
        committed
            .model()
            .store(builder.create_storage(disk.clone())?)?;

        let options = OpenOptions::new().custom_family(family);
        let options = match seed % 2 {
            0 => options,
            // Compaction loads the index again, which takes room for a few leaves.
            _ => options.memory(TIGHT_BUDGET.max(16 * page_size)),
        };
        Ok(Self {
            disk,
            family,
            options,
            committed,
            in_flight: None,
            rng: Rng::with_seed(seed),
        })
    }

    /// The disk, to be tampered with.
    pub(crate) fn disk(&self) -> &FaultyDisk {
        &self.disk
    }

    /// A copy that will make the same edits, with other luck.
    pub(crate) fn fork(&self, seed: u64) -> Self {
        Self {
            disk: Arc::new(self.disk.fork(seed)),
            family: self.family,
            options: self.options.clone(),
            committed: self.committed.clone(),
            in_flight: self.in_flight.clone(),
            rng: Rng::with_seed(seed),
        }
    }

    /// Opens the file and takes the steps, with a fault that strikes after so many calls to the
    /// disk. Returns whether it struck before they ended. The next use must be [`recover`].
    ///
    /// With no steps, this is a fault during recovery, and may follow another strike.
    ///
    /// [`recover`]: Self::recover
    pub(crate) fn strike(
        &mut self,
        steps: &[Step],
        fault: Fault,
        after_calls: usize,
    ) -> Result<bool> {
        self.disk.arm(fault, after_calls);
        let outcome = self.open(true).and_then(|db| {
            let outcome = steps.iter().try_for_each(|step| self.take(&db, step));
            if self.disk.has_failed_to_write() {
                ensure!(
                    db.begin().is_err(),
                    "the handle goes on writing after a failure"
                );
            }
            // A disk that works again still serves the readers of the handle that it failed.
            let works =
                fault == Fault::Full || fault == Fault::FailedCall && self.disk.has_struck();
            if works && !steps.is_empty() {
                self.committed
                    .verify(&db.snapshot())
                    .map_err(|error| anyhow!("{error:#}"))?;
            }
            outcome
        });
        let struck = self.disk.has_struck();
        self.disk.mend();
        match outcome {
            Err(error) if !(struck && is_disk_failure(&error)) => {
                Err(error.context(format!("{fault:?} after {after_calls} calls")))
            }
            _ => Ok(struck),
        }
    }

    /// Checks all that must hold after a fault.
    pub(crate) fn recover(&mut self) -> Result<()> {
        let before = self.disk.contents();
        let reader = self.open(false)?.snapshot();
        self.committed
            .settle(self.in_flight.take(), &reader)
            .context("before any repair")?;
        ensure!(self.disk.contents() == before, "reading wrote to the file");

        let db = self.open(true)?;
        db.snapshot().check()?;
        self.take(&db, &Step::Commit(vec![Action::Insert(1)]))
            .context("the next commit")?;
        self.committed.model().verify_rows(&db.snapshot())
    }

    /// Takes random steps until `fault` strikes, and recovers. One time in three, any second fault
    /// strikes the recovery.
    pub fn strike_at_random(&mut self, fault: Fault) -> Result<()> {
        // Most calls are reads, and a fault at one is no different from a fault at the next write.
        self.disk
            .count_reads(fault == Fault::FailedCall && self.rng.bool());
        loop {
            let rows = self.committed.model().rows().len();
            let steps = [(); 3].map(|()| Step::random(&mut self.rng, self.family, rows));
            let calls = self.rng.usize(..24) << (self.rng.u8(..8) / 6 * 2);
            if self
                .strike(&steps, fault, calls)
                .with_context(|| format!("{steps:?}"))?
            {
                break;
            }
        }
        if self.rng.u8(..3) == 0 {
            let (second, calls) = (
                Fault::ALL[self.rng.usize(..Fault::ALL.len())],
                self.rng.usize(..8),
            );
            self.strike(&[], second, calls)?;
        }
        self.recover().with_context(|| format!("after a {fault:?}"))
    }

    fn open(&self, writable: bool) -> Result<Database> {
        Ok(self
            .options
            .clone()
            .writable(writable)
            .open_storage(self.disk.clone())?)
    }

    fn take(&mut self, db: &Database, step: &Step) -> Result<()> {
        let next = self.in_flight.insert(self.committed.clone());
        next.advance(step).apply(db)?;
        self.committed = self.in_flight.take().expect("just set");
        Ok(())
    }
}

/// Whether an error is the disk's own. A failing disk must not be reported as a damaged file.
fn is_disk_failure(error: &anyhow::Error) -> bool {
    use nearfile::StorageError::{Io, Poisoned};
    matches!(
        error.downcast_ref(),
        Some(nearfile::Error::Storage(Io(_) | Poisoned))
    )
}

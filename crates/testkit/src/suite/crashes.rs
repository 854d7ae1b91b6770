//! Every fault, at every call to the disk.

use anyhow::{Context, Result, ensure};

use crate::Action::{Delete, DeleteAround, Insert, Replace, ToggleIndex};
use crate::disk::SyncPoint;
use crate::{CrashTest, Fault, Step, Subject};

/// Two commits, so that the second reuses pages while the first's mirror is not yet synced.
fn edits() -> [Step; 2] {
    [
        Step::Commit(vec![Insert(25), Replace(5)]),
        Step::Commit(vec![DeleteAround(30), Delete(3), Insert(1)]),
    ]
}

/// Files with and without a tight memory budget, in which earlier commits have left gaps.
fn used_files(subject: Subject) -> Result<[CrashTest; 2]> {
    let [roomy, tight] = [0, 1].map(|seed| {
        let mut test = CrashTest::new(subject.family, seed)?;
        test.strike(&edits(), Fault::Kill, usize::MAX)?;
        anyhow::Ok(test)
    });
    Ok([roomy?, tight?])
}

/// Lets the fault strike each call of the steps in turn, and then come just after them.
fn at_every_call(
    start: &CrashTest,
    steps: &[Step],
    fault: Fault,
    mut then: impl FnMut(CrashTest) -> Result<()>,
) -> Result<()> {
    // Only a failed call can tell a read from the write that follows it.
    start.disk().count_reads(fault == Fault::FailedCall);
    for calls in 0.. {
        let mut struck = false;
        // What a power cut leaves is a matter of luck, so it gets more tries.
        for luck in 0..if fault == Fault::PowerCut { 6 } else { 1 } {
            let mut test = start.fork(100 * calls as u64 + luck);
            let outcome = test.strike(steps, fault, calls).and_then(|hit| {
                struck = hit;
                then(test)
            });
            outcome.with_context(|| format!("{fault:?} after {calls} calls, try {luck}"))?;
        }
        if !struck {
            break;
        }
    }
    Ok(())
}

fn survives(subject: Subject, steps: &[Step], faults: &[Fault]) -> Result<()> {
    for start in used_files(subject)? {
        for &fault in faults {
            let mut trials = 0;
            at_every_call(&start, steps, fault, |mut test| {
                trials += 1;
                test.recover()
            })?;
            ensure!(trials > 4, "only {trials} trials of {fault:?}");
        }
    }
    Ok(())
}

pub fn a_power_cut_during_commits(subject: Subject) -> Result<()> {
    survives(subject, &edits(), &[Fault::PowerCut])
}

pub fn a_kill_during_commits(subject: Subject) -> Result<()> {
    survives(subject, &edits(), &[Fault::Kill])
}

pub fn one_failed_call_during_commits(subject: Subject) -> Result<()> {
    survives(subject, &edits(), &[Fault::FailedCall])
}

pub fn a_full_disk_during_commits(subject: Subject) -> Result<()> {
    survives(subject, &[Step::Commit(vec![Insert(90)])], &[Fault::Full])
}

/// So few changes are made in place even by an index that is built anew for many.
pub fn any_fault_during_small_commits(subject: Subject) -> Result<()> {
    let steps = [
        Step::Commit(vec![Insert(1), Delete(1)]),
        Step::Commit(vec![Replace(1)]),
    ];
    survives(subject, &steps, &[Fault::PowerCut, Fault::FailedCall])
}

pub fn any_fault_during_a_rollback(subject: Subject) -> Result<()> {
    let steps = [
        Step::RollBack(vec![Insert(30)]),
        Step::Commit(vec![Insert(1)]),
    ];
    survives(subject, &steps, Fault::ALL)
}

pub fn any_fault_during_compaction(subject: Subject) -> Result<()> {
    survives(subject, &[Step::Compact], Fault::ALL)
}

pub fn any_fault_while_an_index_is_dropped_and_added(subject: Subject) -> Result<()> {
    let toggle = Step::Commit(vec![ToggleIndex(subject.family)]);
    survives(subject, &[toggle.clone(), toggle], Fault::ALL)
}

pub fn a_second_fault_during_recovery(subject: Subject) -> Result<()> {
    let start = CrashTest::new(subject.family, 0)?;
    for &first in Fault::ALL {
        at_every_call(&start, &[Step::Commit(vec![Insert(3)])], first, |damaged| {
            Fault::ALL.iter().try_for_each(|&second| {
                at_every_call(&damaged, &[], second, |mut test| test.recover())
            })
        })?;
    }
    Ok(())
}

pub fn a_long_run_of_random_faults(subject: Subject) -> Result<()> {
    for seed in 0..8 {
        let mut test = CrashTest::new(subject.family, seed)?;
        for (round, &fault) in Fault::ALL.iter().cycle().take(60).enumerate() {
            test.strike_at_random(fault)
                .with_context(|| format!("seed {seed}, round {round}"))?;
        }
    }
    Ok(())
}

/// The trials of [`a_power_cut_during_commits`] fail if either of a commit's syncs is left out.
pub fn the_test_fails_without_either_sync(subject: Subject) -> Result<()> {
    for sync in [SyncPoint::BeforeHeader, SyncPoint::AfterHeader] {
        for start in used_files(subject)? {
            start.disk().swallow(sync);
            let mut recovered = true;
            let outcome = at_every_call(&start, &edits(), Fault::PowerCut, |mut test| {
                test.recover().inspect_err(|_| recovered = false)
            });
            ensure!(
                !recovered,
                "without the sync {sync:?}, the outcome is {outcome:?}"
            );
        }
    }
    Ok(())
}

//! Power cuts and failures at every call to the storage.

use crate::store::*;
use fastrand::Rng;
use nearfile_pager::{Error, MemoryStorage, Options, Pager, Storage};
use std::io;
use std::sync::{Arc, Mutex};

enum Call {
    Write(u64, Vec<u8>),
    SetLen(u64),
    Sync,
    Skipped,
}

/// Keeps a log of its changes, from which any crash can be replayed.
struct Recorder {
    start: Vec<u8>,
    now: MemoryStorage,
    log: Mutex<Vec<Call>>,
    /// The number of the one change that fails.
    failing: Mutex<Option<usize>>,
}

impl Recorder {
    fn new(start: Vec<u8>) -> Arc<Self> {
        let now = MemoryStorage::from_bytes(&start).unwrap();
        Arc::new(Self {
            start,
            now,
            log: Mutex::default(),
            failing: Mutex::default(),
        })
    }

    fn calls(&self) -> usize {
        self.log.lock().unwrap().len()
    }

    fn record(&self, call: Call) -> io::Result<()> {
        if self
            .failing
            .lock()
            .unwrap()
            .take_if(|failing| *failing == self.calls())
            .is_some()
        {
            return Err(io::ErrorKind::StorageFull.into());
        }
        self.log.lock().unwrap().push(call);
        Ok(())
    }

    /// The disk after a cut that follows `calls` calls: of each unsynced one, all, some or none.
    fn after_power_cut(&self, calls: usize, rng: &mut Rng) -> Vec<u8> {
        let disk = MemoryStorage::from_bytes(&self.start).unwrap();
        let log = self.log.lock().unwrap();
        let synced = log[..calls]
            .iter()
            .rposition(|call| matches!(call, Call::Sync));
        for (number, call) in log[..calls].iter().enumerate() {
            let is_durable = Some(number) < synced;
            match call {
                Call::Write(offset, bytes) if is_durable || rng.bool() => {
                    disk.write_at(*offset, bytes)
                }
                Call::Write(offset, bytes) if rng.bool() => {
                    disk.write_at(*offset, &bytes[..rng.usize(..64)])
                }
                Call::SetLen(len) if is_durable || rng.bool() => disk.set_len(*len),
                _ => Ok(()),
            }
            .unwrap();
        }
        disk.to_bytes().unwrap()
    }
}

impl Storage for Recorder {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.now.read_at(offset, buffer)
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.record(Call::Write(offset, bytes.to_vec()))?;
        self.now.write_at(offset, bytes)
    }

    fn sync(&self) -> io::Result<()> {
        self.record(Call::Sync)
    }

    fn len(&self) -> io::Result<u64> {
        self.now.len()
    }

    fn set_len(&self, len: u64) -> io::Result<()> {
        self.record(Call::SetLen(len))?;
        self.now.set_len(len)
    }
}

fn empty_file() -> Vec<u8> {
    in_memory(Options::new()).1.to_bytes().unwrap()
}

/// Commits, shrinks, and is killed and reopened. Returns each state, with the number of calls by
/// which it had been promised.
fn record_history(recorder: &Arc<Recorder>, rng: &mut Rng) -> Vec<(usize, Blobs)> {
    let mut history = vec![(0, Blobs::new())];
    let mut blobs = Blobs::new();
    let mut pager = Pager::open(recorder.clone(), Options::new()).unwrap();
    for round in 0..20 {
        if round % 5 == 4 {
            // With everything at the end, the calls are: write, sync, header A, sync.
            let mut txn = pager.begin().unwrap();
            txn.allocate_at_end();
            *recorder.failing.lock().unwrap() = Some(recorder.calls() + 3);
            assert!(commit(txn, &blobs).is_err());
            pager = Pager::open(recorder.clone(), Options::new()).unwrap();
        } else {
            advance(&pager, &mut blobs, rng, 12).unwrap();
        }
        history.push((recorder.calls(), blobs.clone()));
        if rng.bool() {
            pager.shrink().unwrap();
        }
    }
    history
}

/// Whether every power cut leaves the last promised commit or the next, also when a second one
/// strikes during the repair.
fn survives_every_cut(recorder: &Recorder, history: &[(usize, Blobs)], rng: &mut Rng) -> bool {
    (0..=recorder.calls())
        .flat_map(|calls| [calls; 4])
        .all(|calls| {
            let promised = history.iter().rposition(|(by, _)| *by <= calls).unwrap();
            let recover = |disk: &Arc<Recorder>| {
                let pager = Pager::open(disk.clone(), Options::new()).ok()?;
                let (commit, blobs) = (
                    pager.snapshot().commit_number() as usize,
                    read_checked(&pager.snapshot()).ok()?,
                );
                ((promised..promised + 2).contains(&commit) && blobs == history[commit].1)
                    .then_some(())
            };
            let first = Recorder::new(recorder.after_power_cut(calls, rng));
            recover(&first).is_some() && {
                let second = first.after_power_cut(rng.usize(..=first.calls()), rng);
                recover(&Recorder::new(second)).is_some()
            }
        })
}

#[test]
fn a_power_cut_leaves_the_last_commit_or_the_one_in_flight() {
    for seed in 0..3 {
        let (recorder, rng) = (Recorder::new(empty_file()), &mut Rng::with_seed(seed));
        let history = record_history(&recorder, rng);
        assert!(
            recorder
                .log
                .lock()
                .unwrap()
                .iter()
                .any(|call| matches!(call, Call::SetLen(_)))
        );
        assert!(survives_every_cut(&recorder, &history, rng));
    }
}

#[test]
fn both_syncs_are_needed() {
    // The sync before header A is written, and the one before header B.
    for header in [0, 4096] {
        let (recorder, rng) = (Recorder::new(empty_file()), &mut Rng::with_seed(0));
        let history = record_history(&recorder, rng);
        let mut log = recorder.log.lock().unwrap();
        for next in 1..log.len() {
            if matches!(log[next - 1..=next], [Call::Sync, Call::Write(offset, _)] if offset == header)
            {
                log[next - 1] = Call::Skipped;
            }
        }
        drop(log);
        assert!(!survives_every_cut(&recorder, &history, rng));
    }
}

#[test]
fn after_any_failure_the_pager_refuses_to_write_until_it_is_reopened() {
    for failing in 0..40 {
        let (recorder, rng) = (Recorder::new(empty_file()), &mut Rng::with_seed(1));
        *recorder.failing.lock().unwrap() = Some(failing);
        let pager = Pager::open(recorder.clone(), both_ways()[1]).unwrap();
        let (mut committed, mut in_flight) = (Blobs::new(), Blobs::new());
        while advance(&pager, &mut in_flight, rng, 8).is_ok() {
            committed.clone_from(&in_flight);
        }
        assert!(matches!(pager.begin(), Err(Error::Poisoned)));
        assert_eq!(recorder.calls(), failing);
        assert!(read_all(&pager.snapshot()).unwrap() == committed);

        let pager = Pager::open(recorder, Options::new()).unwrap();
        let mut found = read_checked(&pager.snapshot()).unwrap();
        assert!(found == committed || found == in_flight);
        advance(&pager, &mut found, rng, 8).unwrap();
        assert!(read_checked(&pager.snapshot()).unwrap() == found);
    }
}

#[test]
fn a_small_commit_costs_two_syncs_and_the_same_bytes_at_any_size() {
    let cost = |pages: usize| {
        let recorder = Recorder::new(empty_file());
        let pager = Pager::open(recorder.clone(), Options::new()).unwrap();
        let mut txn = pager.begin().unwrap();
        txn.write(&vec![0; pages * PAGE]).unwrap();
        commit(txn, &Blobs::new()).unwrap();
        recorder.log.lock().unwrap().clear();
        commit(pager.begin().unwrap(), &Blobs::new()).unwrap();
        let log = recorder.log.lock().unwrap();
        let written = log.iter().map(|call| {
            if let Call::Write(_, bytes) = call {
                bytes.len()
            } else {
                0
            }
        });
        (
            log.iter().filter(|call| matches!(call, Call::Sync)).count(),
            written.sum::<usize>(),
        )
    };
    assert_eq!(cost(10).0, 2);
    assert_eq!(cost(10), cost(70_000));
}

#[test]
fn reading_never_writes() {
    let mut file = empty_file();
    file[20] ^= 1;
    let recorder = Recorder::new(file);
    let pager = Pager::open(recorder.clone(), Options::new().read_only(true)).unwrap();
    assert_damaged(read_checked(&pager.snapshot()), "header A");
    assert!(matches!(pager.begin(), Err(Error::ReadOnly)));
    assert!(matches!(pager.shrink(), Err(Error::ReadOnly)));
    assert_eq!(recorder.calls(), 0);
}

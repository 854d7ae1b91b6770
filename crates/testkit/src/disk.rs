//! A disk that does everything that the [`Storage`] trait allows a disk to do wrong.

use std::io;
use std::sync::{Mutex, MutexGuard};

use fastrand::Rng;
use nearfile::Storage;

const SECTOR: usize = 512;

/// What goes wrong at a chosen call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// That call and all later ones fail, and [the power is cut](FaultyDisk::cut_power).
    PowerCut,
    /// That call and all later ones fail, but the system's cache lives on.
    Kill,
    /// That call alone fails. A write may be done in part. A sync may leave writes in the cache
    /// that no later sync will store, as Linux does.
    FailedCall,
    /// From that call on, the disk has room for less than a sector more.
    Full,
}

impl Fault {
    /// Every fault.
    pub const ALL: &[Self] = &[Self::PowerCut, Self::Kill, Self::FailedCall, Self::Full];
}

/// One of the two syncs of a commit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SyncPoint {
    /// The one that stores the extents, before a header refers to them.
    BeforeHeader,
    /// The one that stores the first header, before the commit returns.
    AfterHeader,
}

/// A [`Storage`] in memory that keeps what has been synced apart from what has not.
pub struct FaultyDisk(Mutex<State>);

#[derive(Clone)]
struct State {
    /// What reads see.
    cache: Vec<u8>,
    /// What a power cut is sure to leave.
    durable: Vec<u8>,
    unsynced: Vec<Update>,
    rng: Rng,
    /// The next fault, and how many calls go well before it.
    armed: Option<(Fault, usize)>,
    counts_reads: bool,
    struck: Option<Fault>,
    capacity: usize,
    failed_to_write: bool,
    swallowed: Option<SyncPoint>,
}

#[derive(Clone)]
enum Update {
    Write(usize, Vec<u8>),
    Resize(usize),
}

impl Update {
    fn apply(&self, image: &mut Vec<u8>) {
        match self {
            Self::Write(offset, bytes) => {
                image.resize(image.len().max(offset + bytes.len()), 0);
                image[*offset..][..bytes.len()].copy_from_slice(bytes);
            }
            Self::Resize(len) => image.resize(*len, 0),
        }
    }

    /// What reaches the disk of an update that was under way: some of a write's sectors, of which
    /// some are garbage from any byte on.
    fn torn(&self, rng: &mut Rng) -> Vec<Self> {
        let Self::Write(offset, bytes) = self else {
            return Vec::new();
        };
        let sectors = bytes.chunks(SECTOR).zip((*offset..).step_by(SECTOR));
        let tear = |(sector, offset): (&[u8], usize)| {
            let mut sector = sector.to_vec();
            if rng.u8(..4) == 0 {
                let intact = if rng.bool() {
                    0
                } else {
                    rng.usize(..sector.len())
                };
                rng.fill(&mut sector[intact..]);
            }
            rng.bool().then_some(Self::Write(offset, sector))
        };
        sectors.filter_map(tear).collect()
    }
}

impl FaultyDisk {
    /// An empty disk, which works until it is [armed](Self::arm).
    pub fn new(seed: u64) -> Self {
        Self(Mutex::new(State {
            cache: Vec::new(),
            durable: Vec::new(),
            unsynced: Vec::new(),
            rng: Rng::with_seed(seed),
            armed: None,
            counts_reads: true,
            struck: None,
            capacity: usize::MAX,
            failed_to_write: false,
            swallowed: None,
        }))
    }

    /// A copy in the same state, whose luck is different from here on.
    pub(crate) fn fork(&self, seed: u64) -> Self {
        Self(Mutex::new(State {
            rng: Rng::with_seed(seed),
            ..self.state().clone()
        }))
    }

    /// Sets whether reads count as calls at which a fault can strike. At first they do.
    pub(crate) fn count_reads(&self, count: bool) {
        self.state().counts_reads = count;
    }

    /// Makes `fault` strike after this many more calls.
    pub fn arm(&self, fault: Fault, after_calls: usize) {
        self.state().armed = Some((fault, after_calls));
    }

    /// Makes one of each commit's syncs do nothing, as if it had been left out of the pager.
    pub(crate) fn swallow(&self, sync: SyncPoint) {
        self.state().swallowed = Some(sync);
    }

    /// Whether the fault that was armed has struck.
    pub fn has_struck(&self) -> bool {
        self.state().struck.is_some()
    }

    /// Whether a write, a change of length or a sync has failed.
    pub(crate) fn has_failed_to_write(&self) -> bool {
        self.state().failed_to_write
    }

    /// Ends the fault that was armed, whether or not it has struck. If it was a power cut, the
    /// power goes now at the latest.
    pub fn mend(&self) {
        let mut state = self.state();
        let armed = state.armed.take().map(|(fault, _)| fault);
        if state.struck.take().or(armed) == Some(Fault::PowerCut) {
            state.cut_power();
        }
        state.capacity = usize::MAX;
        state.failed_to_write = false;
    }

    /// Loses, tears and reorders the updates since the last sync, and may lose a change of length.
    pub fn cut_power(&self) {
        self.state().cut_power();
    }

    /// All the bytes, as reads see them.
    pub fn contents(&self) -> Vec<u8> {
        self.state().cache.clone()
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().expect("no call panics")
    }
}

impl State {
    fn cut_power(&mut self) {
        let (rng, mut updates) = (&mut self.rng, std::mem::take(&mut self.unsynced));
        let old_len = self.durable.len();
        match rng.u8(..6) {
            0 => updates.clear(),
            1 => {}
            // The later ones alone: a header without what it refers to.
            2 => drop(updates.drain(..rng.usize(..=updates.len()))),
            _ => {
                let fate = |update: Update| match rng.u8(..4) {
                    0 => Vec::new(),
                    1 => update.torn(rng),
                    _ => vec![update],
                };
                updates = updates.into_iter().flat_map(fate).collect();
                rng.shuffle(&mut updates);
            }
        }
        updates
            .iter()
            .for_each(|update| update.apply(&mut self.durable));
        if rng.u8(..4) == 0 {
            self.durable.resize(old_len, 0);
        }
        self.cache.clone_from(&self.durable);
    }

    /// Counts a call, and says how it fares.
    fn next_call(&mut self) -> Outcome {
        match (&mut self.armed, self.struck) {
            (Some((fault, 0)), _) => {
                let fault = *fault;
                (self.armed, self.struck) = (None, Some(fault));
                if fault != Fault::Full {
                    return Outcome::Interrupted;
                }
                self.capacity = self.cache.len() + self.rng.usize(..SECTOR);
            }
            (Some((_, calls)), _) => *calls -= 1,
            (None, Some(Fault::PowerCut | Fault::Kill)) => return Outcome::Refused,
            (None, _) => {}
        }
        Outcome::Done
    }

    fn next_read(&mut self) -> io::Result<&[u8]> {
        let is_exempt = self.armed.is_some() && !self.counts_reads;
        if is_exempt || self.next_call() == Outcome::Done {
            Ok(&self.cache)
        } else {
            Err(io::ErrorKind::Other.into())
        }
    }

    fn update(&mut self, update: Update) {
        update.apply(&mut self.cache);
        self.unsynced.push(update);
    }

    fn fail_to_write(&mut self, kind: io::ErrorKind) -> io::Result<()> {
        self.failed_to_write = true;
        Err(kind.into())
    }

    fn sync_point(&self) -> SyncPoint {
        match self.unsynced.last() {
            Some(Update::Write(0, _)) => SyncPoint::AfterHeader,
            _ => SyncPoint::BeforeHeader,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Done,
    /// It fails, having perhaps done some of its work.
    Interrupted,
    /// It fails, having done nothing.
    Refused,
}

impl Storage for FaultyDisk {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        let mut state = self.state();
        let rest = state.next_read()?.get(offset as usize..);
        let bytes = rest.and_then(|rest| rest.get(..buffer.len()));
        buffer.copy_from_slice(bytes.ok_or(io::ErrorKind::UnexpectedEof)?);
        Ok(())
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let (mut state, offset) = (self.state(), offset as usize);
        let outcome = state.next_call();
        let room = state.capacity.saturating_sub(offset).min(bytes.len());
        let written = match outcome {
            Outcome::Done => room,
            Outcome::Interrupted => state.rng.usize(..=room),
            Outcome::Refused => 0,
        };
        if written > 0 {
            state.update(Update::Write(offset, bytes[..written].to_vec()));
        }
        match outcome {
            Outcome::Done if written == bytes.len() => Ok(()),
            Outcome::Done => state.fail_to_write(io::ErrorKind::StorageFull),
            _ => state.fail_to_write(io::ErrorKind::Other),
        }
    }

    fn sync(&self) -> io::Result<()> {
        let state = &mut *self.state();
        if state.next_call() != Outcome::Done {
            if state.struck == Some(Fault::FailedCall) {
                state
                    .unsynced
                    .retain(|update| matches!(update, Update::Resize(_)) || state.rng.bool());
            }
            return state.fail_to_write(io::ErrorKind::Other);
        }
        if state.swallowed != Some(state.sync_point()) {
            state
                .unsynced
                .drain(..)
                .for_each(|update| update.apply(&mut state.durable));
            state.durable.resize(state.cache.len(), 0);
        }
        Ok(())
    }

    fn len(&self) -> io::Result<u64> {
        Ok(self.state().next_read()?.len() as u64)
    }

    fn set_len(&self, len: u64) -> io::Result<()> {
        let mut state = self.state();
        match state.next_call() {
            Outcome::Done if len as usize <= state.capacity => {
                state.update(Update::Resize(len as usize));
                Ok(())
            }
            Outcome::Done => state.fail_to_write(io::ErrorKind::StorageFull),
            _ => state.fail_to_write(io::ErrorKind::Other),
        }
    }
}

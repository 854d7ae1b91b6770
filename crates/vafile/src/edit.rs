//! Inserts and deletes, which code the segments that they touch anew from the rows.

use std::collections::BTreeMap;

use nearfile_pager::{Error, Pages, Result, Transaction};
use nearfile_rows::Rows;

use crate::VaFile;
use crate::basis::Basis;
use crate::build::{SegmentWriter, turn};
use crate::segment::{Heads, Segment};

const BYTES_PER_CHANGE: usize = 32;
/// One new row in ten is a misfit by chance, which before any refit comes to one in twenty of the
/// rows. More than one in so many means that they have drifted.
const ROWS_PER_MISFIT: u64 = 12;

/// Takes note of inserts and removals, and then makes the next version of a [`VaFile`].
pub struct VaFileEditor {
    vafile: VaFile,
    memory: usize,
    /// Whether each id that was touched is now there. `None` once all is to be made anew.
    changes: Option<BTreeMap<u64, bool>>,
}

impl VaFileEditor {
    /// Starts from `vafile`, and holds about `memory` bytes.
    pub fn new(vafile: VaFile, memory: usize) -> Self {
        Self {
            vafile,
            memory,
            changes: Some(BTreeMap::new()),
        }
    }

    /// Notes that a row with this id was added.
    pub fn insert(&mut self, id: u64) {
        self.note(id, true);
    }

    /// Notes that the row with this id was removed.
    pub fn remove(&mut self, id: u64) {
        self.note(id, false);
    }

    fn note(&mut self, id: u64, is_present: bool) {
        let Some(changes) = &mut self.changes else {
            return;
        };
        changes.insert(id, is_present);
        let age = &mut self.vafile.age;
        age.changes = age.changes.saturating_add(1);
        if age.changes > age.fitted_rows / 2 || changes.len() > self.memory / 2 / BYTES_PER_CHANGE {
            self.changes = None;
        }
    }

    /// Writes the codes of `rows`, which are as the changes left them, on the current rayon pool.
    pub fn finish(self, rows: &Rows, txn: &mut Transaction) -> Result<VaFile> {
        let mut vafile = VaFile {
            rows: rows.clone(),
            ..self.vafile
        };
        if let Some(changes) = self.changes {
            let bytes = txn.read(vafile.basis)?.to_vec();
            let basis = Basis::open(vafile.layout, &bytes, vafile.basis.page())?;
            let misfits = count_misfits(&vafile, basis, &changes, txn)?;
            vafile.age.misfits = vafile.age.misfits.saturating_add(misfits);
            if vafile.age.misfits <= vafile.age.fitted_rows / ROWS_PER_MISFIT {
                let writer = SegmentWriter::new(rows.schema(), basis, self.memory / 2);
                let segments = rewrite(&vafile, writer, changes, txn)?;
                txn.free(vafile.list)?;
                vafile.list = txn.write(&Segment::encode_list(&segments))?;
                return Ok(vafile);
            }
        }
        vafile
            .extents(txn)?
            .try_for_each(|extent| txn.free(extent))?;
        VaFile::build(rows, self.memory, txn)
    }
}

/// Replaces `row` by the coordinates of one that the codes say exists.
pub(crate) fn read_row(
    vafile: &VaFile,
    pages: &dyn Pages,
    id: u64,
    row: &mut Vec<f64>,
) -> Result<()> {
    match vafile.rows.geometry(pages, id, row)? {
        true => Ok(()),
        false => Err(Error::damaged(
            vafile.list.page(),
            format!("the vafile has a code for {id}, which is no row"),
        )),
    }
}

/// The new rows that have less of their length in the head than they should.
fn count_misfits(
    vafile: &VaFile,
    basis: Basis<'_>,
    changes: &BTreeMap<u64, bool>,
    pages: &dyn Pages,
) -> Result<u64> {
    let (mut misfits, mut row) = (0, Vec::new());
    for (&id, _) in changes
        .iter()
        .filter(|change| *change.1 && basis.layout.is_principal)
    {
        read_row(vafile, pages, id, &mut row)?;
        let turned = turn(vafile.rows.schema(), basis, &row);
        let share = turned
            .iter(&basis.layout)
            .next()
            .map(|point| point.share(&basis.layout));
        misfits += u64::from(share < Some(vafile.age.usual_share));
    }
    Ok(misfits)
}

/// The segments after `changes`.
fn rewrite(
    vafile: &VaFile,
    mut writer: SegmentWriter<'_>,
    mut changes: BTreeMap<u64, bool>,
    txn: &mut Transaction,
) -> Result<Vec<Segment>> {
    let (segments, mut row) = (vafile.segments(txn)?, Vec::new());
    let half = vafile.layout.rows_in_a_segment() / 2;
    // Without a segment, one turn still takes the new rows.
    for turn in 0..segments.len().max(1) {
        let later = match segments.get(turn + 1) {
            Some(next) => changes.split_off(&next.first_id()),
            None => BTreeMap::new(),
        };
        let mut ids = std::mem::replace(&mut changes, later);
        if let Some(segment) = segments.get(turn) {
            // A few rows that are left over join a small neighbour, so that scraps do not pile up.
            if ids.is_empty() && (writer.waiting() == 0 || segment.rows() > half) {
                writer.keep(txn, *segment)?;
                continue;
            }
            for id in Heads::open(&txn.read(segment.heads())?, segment, &vafile.layout)?.ids {
                ids.entry(id.get()).or_insert(true);
            }
            segment.extents().try_for_each(|extent| txn.free(extent))?;
        }
        for (id, _) in ids.into_iter().filter(|&(_, is_present)| is_present) {
            read_row(vafile, txn, id, &mut row)?;
            writer.push(txn, id, &row)?;
        }
    }
    writer.finish(txn)
}

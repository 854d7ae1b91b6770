//! The VA-file beside faiss, BLAS and sqlite-vec, and `auto` beside the families that it chooses from.

mod auto;
mod blas;
mod peers;
mod sets;
mod vafile;

use std::hint::black_box;

use anyhow::Result;
use nearfile::{Database, Search};

use self::sets::{Loaded, SETS};
use crate::harness::{Bench, Side};

/// The k of every query.
const K: usize = 10;

pub(crate) fn run(bench: &mut Bench) -> Result<()> {
    let mut kernels = blas::Kernels::default();
    for set in SETS {
        let vafile = vafile::Cases::select(bench, set);
        let auto = auto::Cases::select(bench, set);
        if (vafile.is_wanted() || auto.is_wanted())
            && let Some(loaded) = set.load(bench)?
        {
            vafile.run(bench, &loaded, &mut kernels)?;
            auto.run(bench, &loaded)?;
        }
    }
    Ok(())
}

/// A side that goes round and round the queries, one at a time.
fn singly<'a>(
    name: &'static str,
    db: &Database,
    search: &Search,
    set: &'a Loaded,
) -> Result<Side<'a>> {
    /// Enough queries to hide the cost of reading the clock.
    const CHUNK: usize = 50;
    let mut searcher = db.snapshot().searcher(search)?;
    let mut queries = set.queries().cycle();
    Ok(Side::new(name, CHUNK, move || {
        for query in queries.by_ref().take(CHUNK) {
            black_box(searcher.run(query)?);
        }
        Ok(())
    }))
}

/// A side that asks all the queries as one batch.
fn batch<'a>(
    name: &'static str,
    db: &Database,
    search: &Search,
    set: &'a Loaded,
) -> Result<Side<'a>> {
    let mut searcher = db.snapshot().searcher(search)?;
    Ok(Side::new(name, set.queries().len(), move || {
        Ok(searcher.batch(&set.queries)?)
    }))
}

//! Single queries without a filter, which borrow their thread's buffers in place of a searcher's.

use std::cell::Cell;

use nearfile_geom::{Probe, Window};
use nearfile_index::{Index, Request, Scratch};

use crate::coordinate::widen;
use crate::{Coordinate, Error, Neighbor, Result, Search, Snapshot};

/// Buffers that grew for a larger answer than this are not worth keeping.
const LARGE_ANSWER: usize = 1 << 14;

thread_local!(static SPARE: Cell<Option<Box<Scratch>>> = const { Cell::new(None) });

pub(crate) fn nearest<T: Coordinate>(
    snapshot: &Snapshot,
    search: &Search,
    point: &[T],
) -> Result<Vec<Neighbor>> {
    let mut probe = Probe::new(snapshot.schema());
    probe
        .set(widen(point, &mut Vec::new()))
        .map_err(Error::query)?;
    ask(snapshot, search, |index, request, scratch, found| {
        index.nearest(request, &probe, scratch, found)
    })
}

pub(crate) fn window<T: Coordinate>(snapshot: &Snapshot, min: &[T], max: &[T]) -> Result<Vec<u64>> {
    let window = Window::new(
        snapshot.schema(),
        widen(min, &mut Vec::new()),
        widen(max, &mut Vec::new()),
    )
    .map_err(Error::query)?;
    ask(
        snapshot,
        &Search::all(),
        |index, request, scratch, found| index.window(request, &window, scratch, found),
    )
}

fn ask<T>(
    snapshot: &Snapshot,
    search: &Search,
    query: impl FnOnce(
        &dyn Index,
        &Request<'_>,
        &mut Scratch,
        &mut Vec<T>,
    ) -> nearfile_pager::Result<()>,
) -> Result<Vec<T>> {
    let request = search.limits.validated()?.request(snapshot.pages());
    let index = snapshot.searchable(search.question().answerer(snapshot))?;
    // `try_with` fails only while the thread is ending, and then there is nothing to reuse.
    let mut scratch = SPARE
        .try_with(Cell::take)
        .ok()
        .flatten()
        .unwrap_or_default();
    let mut found = Vec::new();
    query(&**index, &request, &mut scratch, &mut found)?;
    if found.len() <= LARGE_ANSWER {
        let _ = SPARE.try_with(|spare| spare.set(Some(scratch)));
    }
    Ok(found)
}

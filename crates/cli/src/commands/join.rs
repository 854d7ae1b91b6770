//! `join`.

use std::time::Instant;

use nearfile::formats::Cell;
use nearfile::{Error, Family, Join, StorageError, Using};

use crate::args::{Global, Joining};
use crate::failure::{About, Failure, Result};
use crate::output::{Layout, Output};
use crate::progress::{Done, Task};
use crate::report::{self, Work};
use crate::sides::{self, Side};
use crate::{link, open};

pub(super) fn join(joining: &Joining, global: &Global) -> Result<Work> {
    require_effect(joining)?;
    let inputs = [Some(&*joining.left), joining.right.as_deref()];
    let output = Output::for_answers(&joining.saving, inputs.into_iter().flatten(), global)?;
    // Pages get half of a budget, and the attributes that are remembered up to an eighth.
    let pages = global.memory.map(|bytes| bytes / 2);
    let queues = global.memory.map(|bytes| bytes / 8 * 3);
    let [mut left, mut right] = sides::open(joining, pages, global)?;
    // A unit is refused only if neither metric has one. If they differ, that is the fault to name.
    let metrics = [&left, &right].map(|side| side.snapshot.schema().metric());
    let join = joining.join(|typed| typed.under(metrics[0]).or(typed.under(metrics[1])))?;
    let join = queues.into_iter().fold(join, Join::memory);
    let schemas = [&left, &right].map(|side| side.snapshot.schema());
    let mut layout = Layout::with_distance(["left", "right"], metrics[0]);
    left.attributes.extend_headings(&mut layout, "left_");
    right.attributes.extend_headings(&mut layout, "right_");
    let has_lines = output.add_line(&mut layout, schemas[0]);
    let mut table = output.table(layout)?;
    if joining.using == Using::Auto {
        index_data_files(joining, &join, [&mut left, &mut right], global)?;
    }

    let task = Task::counting("joining", "pairs");
    let expected = joining.expected_pairs(left.snapshot.len(), right.snapshot.len());
    let started = Instant::now();
    let pairs = match joining.right {
        Some(_) => left.snapshot.join(&right.snapshot, &join),
        None => left.snapshot.self_join(&join),
    };
    let mut pairs = pairs.map_err(|error| blame(error, &left, &right))?;
    let mut time = started.elapsed();
    if global.explain {
        let plan = pairs.explain();
        report::say(format_args!("plan: {plan}"));
        plan.searched().into_iter().for_each(report::costs);
    }

    right.attributes.remember_more(global.memory);
    // In the other joins, a left row's pairs come together.
    if joining.closest.is_some() {
        left.attributes.remember_more(global.memory);
    }
    let mut count = 0;
    loop {
        let started = Instant::now();
        let chunk = pairs.next_chunk();
        time += started.elapsed();
        let chunk = chunk.map_err(|error| blame(error, &left, &right))?;
        if chunk.is_empty() {
            break;
        }
        for pair in chunk {
            table.id(pair.left);
            table.id(pair.right);
            table.cell(Cell::Float(pair.distance));
            left.attributes.write(&mut *table, pair.left)?;
            right.attributes.write(&mut *table, pair.right)?;
            if has_lines {
                let one = left.attributes.coordinates(pair.left)?;
                let other = right.attributes.coordinates(pair.right)?;
                let line = link::between((schemas[0].shape(), &one), (schemas[1].shape(), &other));
                line.into_iter()
                    .for_each(|end| table.cell(Cell::Float(end)));
            }
            table.end_row()?;
        }
        count += chunk.len() as u64;
        task.set(Done::of(count, expected));
    }
    table.finish()?;
    output.finish()?;
    Ok(Work {
        index: Some(pairs.using()),
        stats: pairs.stats(),
        time,
    })
}

/// Builds what pays for each side that is a data file, and is searched.
fn index_data_files(
    joining: &Joining,
    join: &Join,
    [left, right]: [&mut Side<'_>; 2],
    global: &Global,
) -> Result {
    let _task = Task::spinner("building the index");
    let index = |side: &mut Side<'_>, other_rows: u64| {
        let Some(data) = &side.data else {
            return Ok(());
        };
        let choice = data.add_index_for_join(join, other_rows).about(side.file)?;
        if global.explain {
            report::choice(side.file, &choice);
        }
        side.snapshot = data.snapshot();
        Result::<()>::Ok(())
    };
    index(right, left.snapshot.len())?;
    if joining.right.is_none() {
        left.snapshot = right.snapshot.clone();
    } else if joining.closest.is_some() && !has_index(right, Family::Vafile.into()) {
        index(left, right.snapshot.len())?;
    }
    Ok(())
}

/// Refuses idle flags before any file is read, which may take long.
fn require_effect(joining: &Joining) -> Result {
    if joining.has_two_limits() {
        let message = "--max-distance has no effect on a radius join: --radius is its limit";
        return Err(Failure::Usage(message.into()));
    }
    let join = joining.join(|typed| Ok(typed.value()))?;
    join.validate().about(&joining.left)
}

/// Says which of the files an error is about, as far as that is known.
fn blame(error: Error, left: &Side<'_>, right: &Side<'_>) -> Failure {
    let (one, other) = (open::name(left.file), open::name(right.file));
    let file = match &error {
        Error::Mismatch { .. } => {
            return Failure::Data(format!("cannot join {one} with {other}: {error}"));
        }
        Error::NeedsTrees { .. } => {
            return Failure::Usage(format!("{error}; without --algorithm, any side will do"));
        }
        // The right side's index is chosen first.
        Error::NoSuchIndex { wanted, .. } if has_index(right, Using::from(*wanted)) => left.file,
        Error::NoSuchIndex { .. } => right.file,
        _ if left.file == right.file => left.file,
        _ if is_damage(&error) => return blame_damage(error, left, right),
        Error::JoinOption { .. } => left.file,
        _ => return Failure::Data(format!("joining {one} with {other}: {error}")),
    };
    Failure::searching(error, file)
}

fn is_damage(error: &Error) -> bool {
    matches!(
        error,
        Error::Storage(StorageError::Damaged { .. }) | Error::DamagedIndex { .. }
    )
}

/// A join does not say on which side it met damage, so the smaller file is checked.
fn blame_damage(error: Error, left: &Side<'_>, right: &Side<'_>) -> Failure {
    let mut sides = [left, right];
    sides.sort_by_key(|side| (side.data.is_none(), side.snapshot.len()));
    let [smaller, larger] = sides;
    let _task = Task::spinner("checking");
    // A data file's rows have never left memory.
    match smaller.data.is_none().then(|| smaller.snapshot.check()) {
        None | Some(Ok(())) => Failure::from_database(error, larger.file),
        Some(Err(found)) if is_damage(&found) => Failure::from_database(found, smaller.file),
        Some(Err(_)) => {
            let (one, other) = (left.file.display(), right.file.display());
            Failure::Data(format!("{one} or {other}: {error}"))
        }
    }
}

fn has_index(side: &Side<'_>, using: Using) -> bool {
    let search = nearfile::Search::all().using(using);
    side.snapshot.searcher(&search).is_ok()
}

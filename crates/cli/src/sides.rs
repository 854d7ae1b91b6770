//! Opens the sides of a join. Either may be a built file or a data file.
//!
//! A flag such as `--coords` is for every side that is a data file, unless that side has its own.

use std::path::Path;

use nearfile::{Database, Snapshot, Using};

use crate::args::{Global, Joining, Reading};
use crate::attributes::Attributes;
use crate::failure::{Failure, Result};
use crate::{open, report};

const FLAGS: [&str; 2] = ["--left-", "--right-"];

/// One side, open.
pub(crate) struct Side<'a> {
    pub(crate) file: &'a Path,
    pub(crate) snapshot: Snapshot,
    pub(crate) attributes: Attributes<'a>,
    /// A data file's rows in memory. Unless `--using` named an index, they have none yet.
    pub(crate) data: Option<Database>,
}

/// Left and right. `pages` is the budget for the pages of all built files together.
pub(crate) fn open<'a>(
    joining: &'a Joining,
    pages: Option<usize>,
    global: &Global,
) -> Result<[Side<'a>; 2]> {
    match &joining.right {
        Some(right) => two([&joining.left, right], joining, pages, global),
        None => one(joining, pages, global),
    }
}

fn two<'a>(
    files: [&'a Path; 2],
    joining: &Joining,
    pages: Option<usize>,
    global: &Global,
) -> Result<[Side<'a>; 2]> {
    let (shared, own) = (&joining.reading, joining.own_readings());
    let each = pages.map(|bytes| bytes / 2);
    let built = [
        open::built(files[0], each, global)?,
        open::built(files[1], each, global)?,
    ];
    for (at, snapshot) in built.iter().enumerate() {
        let Some(snapshot) = snapshot else { continue };
        let mut own = own[at].clone();
        own.metric = shared.metric;
        require_built_alike(files[at], snapshot, &own, FLAGS[at])?;
        if built[1 - at].is_some() {
            require_built_alike(files[at], snapshot, shared, "--")?;
        }
    }

    let side = |at: usize, using: Using| {
        let (file, mut reading) = (files[at], own[at].or(shared));
        if let Some(snapshot) = &built[at] {
            return Side::new(file, snapshot.clone(), &reading, None);
        }
        let inherited = built[1 - at].as_ref().filter(|_| shared.metric.is_none());
        let inherited = inherited.map(|other| other.schema().metric());
        reading.metric = inherited.or(reading.metric);
        let data = open::data_file(file, &reading, FLAGS[at], using, global)?;
        if let Some(metric) = inherited {
            let (file, other) = (open::name(file), files[1 - at].display());
            report::say(format_args!("{file}: metric: {metric}, as in {other}"));
        }
        // Only the kept attributes were read.
        Side::new(file, data.snapshot(), &Reading::default(), Some(data))
    };
    // The other joins take the left rows in order of id, and search only the right.
    let left_index = joining.closest.map_or(Using::Scan, |_| joining.using);
    Ok([side(0, left_index)?, side(1, joining.using)?])
}

fn one<'a>(joining: &'a Joining, pages: Option<usize>, global: &Global) -> Result<[Side<'a>; 2]> {
    let (file, shared) = (&*joining.left, &joining.reading);
    let [own, right] = joining.own_readings();
    if let Some(flag) = right.layout_flag().or(right.shape.map(|_| "shape")) {
        return Err(Failure::Usage(format!(
            "--right-{flag} has no effect without RIGHT; to read a file in two ways, name it twice"
        )));
    }
    let (mut left, mut right) = (own.or(shared), right.or(shared));
    let built = open::built(file, pages, global)?;
    let mut data = None;
    let snapshot = match built {
        Some(snapshot) => {
            require_built_alike(file, &snapshot, &own, FLAGS[0])?;
            require_built_alike(file, &snapshot, shared, "--")?;
            snapshot
        }
        None => {
            // If the sides show different attributes, all are read, and each side picks its own.
            let mut reading = left.clone();
            if left.keep == right.keep {
                (left.keep, right.keep) = (None, None);
            } else {
                reading.keep = None;
            }
            let read = open::data_file(file, &reading, "--", joining.using, global)?;
            data.insert(read).snapshot()
        }
    };
    Ok([
        Side::new(file, snapshot.clone(), &left, data.clone())?,
        Side::new(file, snapshot, &right, data)?,
    ])
}

impl<'a> Side<'a> {
    fn new(
        file: &'a Path,
        snapshot: Snapshot,
        shown: &Reading,
        data: Option<Database>,
    ) -> Result<Self> {
        Ok(Self {
            attributes: Attributes::new(file, &snapshot, shown.keep.as_ref())?,
            file,
            snapshot,
            data,
        })
    }
}

/// Refuses flags that would have a built file read otherwise than it was. They start with `flags`.
fn require_built_alike(file: &Path, built: &Snapshot, reading: &Reading, flags: &str) -> Result {
    open::require_agreement(file, built.schema(), reading)?;
    match reading.layout_flag() {
        Some(flag) => Err(Failure::Usage(format!(
            "{flags}{flag} has no effect on {}, which is already built",
            file.display()
        ))),
        None => Ok(()),
    }
}

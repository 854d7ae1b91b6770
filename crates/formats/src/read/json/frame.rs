//! A data frame that pandas saved as an object of objects: by column, its default, or by index.

use crate::error::{Error, Result};
use crate::json::members;
use crate::read::limits::limit_columns;

/// The columns' names if the rows are arrays, and the rows one after another.
type Frame = (Option<Vec<String>>, Vec<u8>);

/// `None` if this document is anything but an object of objects.
pub(super) fn rows(document: &[u8]) -> Result<Option<Frame>> {
    let Ok(document) = str::from_utf8(document) else {
        return Ok(None);
    };
    let (mut are_rows, mut first) = (true, None);
    let walked = members(document, |key, value| {
        are_rows &= is_index(key);
        first.get_or_insert(value);
        match value.starts_with('{') {
            true => Ok(()),
            false => Err(unclear()),
        }
    });
    let (Ok(()), Some(first)) = (walked, first) else {
        return Ok(None);
    };
    let mut are_columns = true;
    members(first, |key, _| {
        are_columns &= is_index(key);
        Ok(())
    })?;
    match (are_rows, are_columns) {
        (true, false) => by_index(document).map(Some),
        (false, true) => by_column(document).map(Some),
        _ => Err(unclear()),
    }
}

fn is_index(key: &str) -> bool {
    key.parse::<i64>().is_ok()
}

fn unclear() -> Error {
    Error::malformed(
        "cannot tell the rows from the columns in this object of objects; save an array of \
         objects, as pandas does with orient=\"records\"",
    )
}

fn by_index(document: &str) -> Result<Frame> {
    let mut rows = Vec::new();
    members(document, |_, row| {
        rows.extend(row.as_bytes());
        Ok(())
    })?;
    Ok((None, rows))
}

fn by_column(document: &str) -> Result<Frame> {
    let (mut names, mut index, mut cells) = (Vec::new(), Vec::new(), Vec::new());
    members(document, |name, column| {
        let (is_first, mut row) = (names.is_empty(), 0);
        names.push(name.to_owned());
        limit_columns(names.len() as u64)?;
        members(column, |key, cell| {
            let label = key.parse::<i64>().map_err(|_| unclear())?;
            index.extend(is_first.then_some(label));
            cells.push(cell);
            row += 1;
            (index.get(row - 1) == Some(&label))
                .then_some(())
                .ok_or_else(unclear)
        })?;
        (row == index.len()).then_some(()).ok_or_else(unclear)
    })?;
    let mut rows = Vec::new();
    for row in 0..index.len() {
        for (column, cell) in cells[row..].iter().step_by(index.len()).enumerate() {
            rows.push(if column == 0 { b'[' } else { b',' });
            rows.extend(cell.as_bytes());
        }
        rows.push(b']');
    }
    Ok((Some(names), rows))
}

//! One sheet of a workbook: `.xlsx`, `.xlsb`, `.xls` or `.ods`.
//!
//! The library's cell readers borrow their workbook, so a thread owns both and sends batches of
//! rows. It ends with the sheet, or as soon as nobody listens.

mod book;
mod extent;
mod value;

use std::collections::BTreeMap;
use std::fs::File;
use std::mem::take;
use std::sync::mpsc::{self, Receiver, RecvError, SyncSender};
use std::{io, thread, vec};

use self::book::Book;
use self::value::Value;
use super::contain::contain;
use super::limits::{MAX_ROW_BYTES, limit_columns, row_too_long};
use super::{Opened, grid};
use crate::error::{Error, Place, Result, Setting, quote};
use crate::fields::{Field, Fields};
use crate::number::Decimal;
use crate::options::ReadOptions;
use crate::progress::Progress;

/// The first batch is also what the columns are judged by.
const BATCH_ROWS: usize = 1000;
const BATCH_BYTES: usize = 1 << 20;

/// The cells of a row that hold something, each with its column from 0.
struct Row {
    /// From 1, as a spreadsheet shows it.
    number: u64,
    cells: Vec<(u32, Value)>,
}

/// What the thread sends: the sheet's name, and its next rows.
type Batch = Result<(String, Vec<Row>)>;

struct Sheet {
    batches: Receiver<Batch>,
    rows: vec::IntoIter<Row>,
    /// The columns that the first batch fills, in order. Those between them take no room.
    columns: Vec<Column>,
}

struct Column {
    position: u32,
    /// Whether its text is numbers that were stored as text, and not names or codes.
    has_numbers: bool,
}

pub(super) fn open(file: File, options: &ReadOptions, progress: Progress) -> Result<Opened> {
    let (sender, batches) = mpsc::sync_channel(1);
    let (choice, skip) = (options.sheet.clone(), options.skip_lines.unwrap_or(0));
    thread::Builder::new().spawn(move || {
        let send_all = || send_rows(file, choice.as_deref(), skip, &progress, &sender);
        if let Err(error) = contain(send_all) {
            sender.send(Err(error)).ok();
        }
    })?;
    let (name, rows) = batches.recv().map_err(io::Error::other)??;
    if rows.is_empty() {
        let error = Error::malformed(format!("sheet {} has no rows", quote(&name)));
        return Err(error.settled_by(if skip > 0 {
            Setting::SkipLines
        } else {
            Setting::Sheet
        }));
    }
    let sheet = Sheet {
        batches,
        columns: columns(&rows)?,
        rows: rows.into_iter(),
    };
    let (mut header, source) =
        grid::open(sheet, options).map_err(|error| error.in_sheet(Some(&name)))?;
    if options.sheet.is_none() {
        header.guesses.insert(0, format!("sheet: {}", quote(&name)));
    }
    header.sheet = Some(name);
    Ok((header, source))
}

fn send_rows(
    file: File,
    choice: Option<&str>,
    skip: u64,
    progress: &Progress,
    sender: &SyncSender<Batch>,
) -> Result<()> {
    let mut book = Book::open(file)?;
    let name = book.choose(choice)?;
    let (last_row, cells) = book.cells(&name)?;
    let send = |rows| sender.send(Ok((name.clone(), rows))).is_ok();
    let (mut rows, mut bytes) = (Vec::<Row>::new(), 0);
    for cell in cells {
        let ((row, column), value) = cell?;
        let number = u64::from(row) + 1;
        if number <= skip {
            continue;
        }
        let size = value.bytes();
        match rows.last_mut() {
            Some(last) if last.number == number => last.cells.push((column, value)),
            _ => {
                if rows.len() >= BATCH_ROWS || bytes >= BATCH_BYTES {
                    progress.set(row.into(), last_row.into());
                    if !send(take(&mut rows)) {
                        return Ok(());
                    }
                    bytes = 0;
                }
                let cells = vec![(column, value)];
                rows.push(Row { number, cells });
            }
        }
        bytes += size;
        if bytes > BATCH_BYTES + MAX_ROW_BYTES {
            return Err(row_too_long().at(Place::SheetRow(number)));
        }
    }
    progress.set(1, 1);
    send(rows);
    Ok(())
}

fn columns(rows: &[Row]) -> Result<Vec<Column>> {
    let mut filled = BTreeMap::<u32, Vec<&Value>>::new();
    for (position, value) in rows.iter().flat_map(|row| &row.cells) {
        filled.entry(*position).or_default().push(value);
    }
    limit_columns(filled.len() as u64)?;
    let texts = filled.values().flatten().filter_map(|value| value.text());
    let among_commas = Decimal::shown_by(texts) == Some(Decimal::Comma);
    let column = |(position, values): (u32, Vec<&Value>)| {
        let mut below_heading = values.iter().skip_while(|value| value.is_word());
        let has_numbers = below_heading.all(|value| value.may_be_number(among_commas));
        Column {
            position,
            has_numbers,
        }
    };
    Ok(filled.into_iter().map(column).collect())
}

impl grid::Rows for Sheet {
    fn read(&mut self, row: &mut Fields) -> Result<bool> {
        let Row { number, cells } = loop {
            match self.rows.next() {
                Some(next) => break next,
                None => match self.batches.recv() {
                    Ok(batch) => self.rows = batch?.1.into_iter(),
                    Err(RecvError) => return Ok(false),
                },
            }
        };
        row.start(Place::SheetRow(number));
        row.values.resize(self.columns.len(), Field::Null);
        for (position, value) in cells {
            let Ok(at) = self
                .columns
                .binary_search_by_key(&position, |column| column.position)
            else {
                let what = format!(
                    "cell {}{number} is in a column without a name",
                    letters(position)
                );
                return Err(Error::malformed(what).at(row.place).confined());
            };
            row.values[at] = value.field(row, self.columns[at].has_numbers);
        }
        Ok(true)
    }
}

/// A column from 0 as a spreadsheet shows it: `A`, `Z`, `AA`.
fn letters(column: u32) -> String {
    let before = (column / 26)
        .checked_sub(1)
        .map(letters)
        .unwrap_or_default();
    format!("{before}{}", char::from(b'A' + (column % 26) as u8))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_with_a_point_is_no_number_among_decimal_commas() {
        for (beside, has_numbers) in [("49,9", false), ("49.9", true)] {
            let cells = (0..).zip(["143.086", beside].map(|text| Value::Text(text.into())));
            let rows = [Row {
                number: 1,
                cells: cells.collect(),
            }];
            assert_eq!(columns(&rows).unwrap()[0].has_numbers, has_numbers);
        }
    }
}

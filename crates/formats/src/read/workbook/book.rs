//! The four kinds of workbook behind one face, and the choice of a sheet.

use std::fmt::Display;
use std::fs::File;
use std::io::{BufRead, BufReader, Seek};
use std::iter;

use calamine::{
    Data, DataRef, Ods, OdsError, Range, Reader, SheetType, SheetVisible, Sheets, Xls, XlsError,
    XlsOptions, Xlsb, Xlsx, XlsxError,
};

use super::extent;
use super::value::Value;
use crate::error::{Error, Problem, Result, Setting, list, quote};

/// Where the library fills in a sheet's empty cells, it may make this many cells beyond what the
/// file's size accounts for.
const FREE_CELLS: u64 = 1 << 21;

/// Each cell that holds something, row by row, with its row and column from 0.
pub(super) type Cells<'a> = Box<dyn Iterator<Item = Result<((u32, u32), Value)>> + 'a>;

pub(super) struct Book {
    sheets: Sheets<BufReader<File>>,
    /// The sheet being read, of a format that the library cannot stream.
    whole: Range<Data>,
}

impl Book {
    pub(super) fn open(file: File) -> Result<Self> {
        let from_start = || {
            let mut stream = BufReader::new(file.try_clone()?);
            stream.rewind().map(|()| stream)
        };
        let sheets = if from_start()?.fill_buf()?.starts_with(b"PK") {
            match Xlsx::new(from_start()?) {
                Ok(xlsx) => Sheets::Xlsx(xlsx),
                Err(first) => match (Xlsb::new(from_start()?), first) {
                    (Ok(xlsb), _) => Sheets::Xlsb(xlsb),
                    (Err(_), XlsxError::FileNotFound(_)) => ods(from_start()?)?,
                    (Err(_), first) => return Err(damaged(first)),
                },
            }
        } else if let Err(XlsxError::Password) = Xlsx::new(from_start()?) {
            return Err(locked());
        } else {
            xls(from_start()?, file.metadata()?.len())?
        };
        let whole = Range::empty();
        Ok(Self { sheets, whole })
    }

    /// The name of the sheet that was asked for, or else of the only one with data.
    pub(super) fn choose(&mut self, choice: Option<&str>) -> Result<String> {
        let names = self.sheets.sheet_names();
        let refuse = |what| Error::malformed(what).settled_by(Setting::Sheet);
        if let Some(choice) = choice {
            let numbered = || choice.parse::<usize>().ok()?.checked_sub(1);
            let position = crate::names::find(choice, &names).or_else(numbered);
            return position
                .and_then(|at| names.get(at).cloned())
                .ok_or_else(|| {
                    refuse(format!(
                        "there is no sheet {}; the sheets are {}",
                        quote(choice),
                        list(&names)
                    ))
                });
        }
        // Hidden sheets hold the lists behind menus and the like, so they count only if alone.
        let (mut shown, mut hidden) = (Vec::new(), Vec::new());
        for sheet in self.sheets.sheets_metadata().to_vec() {
            if sheet.typ == SheetType::WorkSheet && self.cells(&sheet.name)?.1.next().is_some() {
                let is_shown = sheet.visible == SheetVisible::Visible;
                if is_shown { &mut shown } else { &mut hidden }.push(sheet.name);
            }
        }
        match &if shown.is_empty() { hidden } else { shown }[..] {
            [] => Err(Problem::Empty.into()),
            [only] => Ok(only.clone()),
            several => Err(refuse(format!(
                "several sheets hold data: {}",
                list(several)
            ))),
        }
    }

    /// The last row that a sheet claims to have, and its cells.
    pub(super) fn cells(&mut self, name: &str) -> Result<(u32, Cells<'_>)> {
        Ok(match &mut self.sheets {
            Sheets::Xlsx(book) => {
                let mut cells = book.worksheet_cells_reader(name).map_err(damaged)?;
                (
                    cells.dimensions().end.0,
                    streamed(move || cells.next_cell()),
                )
            }
            Sheets::Xlsb(book) => {
                let mut cells = book.worksheet_cells_reader(name).map_err(damaged)?;
                (
                    cells.dimensions().end.0,
                    streamed(move || cells.next_cell()),
                )
            }
            book => {
                self.whole = book.worksheet_range(name).map_err(damaged)?;
                let (top, left) = self.whole.start().unwrap_or_default();
                let cells = self
                    .whole
                    .used_cells()
                    .filter_map(move |(row, column, data)| {
                        let position = (top + row as u32, left + column as u32);
                        Some(Ok((position, Value::new(borrowed(data))?)))
                    });
                (self.whole.end().unwrap_or_default().0, Box::new(cells))
            }
        })
    }
}

fn ods(mut stream: BufReader<File>) -> Result<Sheets<BufReader<File>>> {
    // A filled cell takes more than this many bytes.
    const XML_BYTES: u64 = 16;
    if extent::measure(&mut stream)
        .is_some_and(|(cells, bytes)| cells > FREE_CELLS + bytes / XML_BYTES)
    {
        return Err(too_sparse());
    }
    stream.rewind()?;
    Ods::new(stream)
        .map(Sheets::Ods)
        .map_err(|error| match error {
            OdsError::FileNotFound(_) | OdsError::InvalidMime(_) => {
                Problem::Unsupported("a zip archive that is not a workbook").into()
            }
            OdsError::Password => locked(),
            other => damaged(other),
        })
}

fn xls(stream: BufReader<File>, bytes: u64) -> Result<Sheets<BufReader<File>>> {
    let mut options = XlsOptions::default();
    options.max_cells = FREE_CELLS.saturating_add(bytes) as usize;
    Xls::new_with_options(stream, options)
        .map(Sheets::Xls)
        .map_err(|error| match error {
            XlsError::Password => locked(),
            XlsError::CellLimitExceeded { .. } => too_sparse(),
            other => damaged(other),
        })
}

fn streamed<'a, E: Display>(
    mut next: impl FnMut() -> Result<Option<calamine::Cell<DataRef<'a>>>, E> + 'a,
) -> Cells<'a> {
    let cells = iter::from_fn(move || next().transpose());
    Box::new(cells.filter_map(|cell| match cell {
        Ok(cell) => Some(Ok((
            cell.get_position(),
            Value::new(cell.get_value().clone())?,
        ))),
        Err(error) => Some(Err(damaged(error))),
    }))
}

fn borrowed(data: &Data) -> DataRef<'_> {
    match data {
        Data::Empty => DataRef::Empty,
        Data::Bool(value) => DataRef::Bool(*value),
        Data::Int(value) => DataRef::Int(*value),
        Data::Float(value) => DataRef::Float(*value),
        Data::String(text) => DataRef::SharedString(text),
        Data::DateTime(time) => DataRef::DateTime(*time),
        Data::DateTimeIso(iso) => DataRef::DateTimeIso(iso.clone()),
        Data::DurationIso(iso) => DataRef::DurationIso(iso.clone()),
        Data::Error(error) => DataRef::Error(error.clone()),
    }
}

fn damaged(cause: impl Display) -> Error {
    Error::malformed(format!("the workbook cannot be read: {cause}"))
}

fn locked() -> Error {
    Error::malformed("the workbook has a password; save a copy without one")
}

fn too_sparse() -> Error {
    Error::malformed(
        "a sheet has cells millions of empty ones apart; delete the stray ones, or save it as .xlsx",
    )
}

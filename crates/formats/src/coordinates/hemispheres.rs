//! Hemispheres that stand apart from their angles: in the next column, or in the heading.

use crate::error::{list, quote};
use crate::fields::Fields;
use crate::names;
use crate::table::Table;

/// For the longitude and the latitude, the letter that keeps the sign and the one that is a minus.
const LETTERS: [[&str; 2]; 2] = [["E", "W"], ["N", "S"]];

/// The columns of letters that follow a longitude and a latitude, as in `33.9,S,18.4,E`.
#[derive(Clone, Copy)]
pub(super) struct Hemispheres(pub(super) [usize; 2]);

impl Hemispheres {
    /// Both `angles` must have such a column, for one alone may be a wind or a side of the road.
    pub(super) fn find(table: &Table, angles: [usize; 2], notes: &mut Vec<String>) -> Option<Self> {
        let (names, columns) = (&table.header.names, angles.map(|column| column + 1));
        let holds = |(&column, letters): (&usize, [&str; 2])| {
            let filled = table.sample().filter(|row| !row.is_null(column));
            let lettered = (filled.clone())
                .filter(|row| letters.iter().any(|letter| says(row, column, letter)));
            column < names.len() && 2 * lettered.count() > filled.count()
        };
        columns.iter().zip(LETTERS).all(holds).then(|| {
            notes.push(format!(
                "hemispheres: {}",
                list(&names::pick(names, &columns))
            ));
            Self(columns)
        })
    }

    /// An angle that is negative already stays so.
    pub(super) fn apply(self, row: &Fields, point: &mut [f64]) {
        for ((angle, column), [_, minus]) in point.iter_mut().zip(self.0).zip(LETTERS) {
            if *angle > 0.0 && says(row, column, minus) {
                *angle = -*angle;
            }
        }
    }
}

fn says(row: &Fields, column: usize, letter: &str) -> bool {
    row.text_of(column)
        .is_some_and(|text| text.eq_ignore_ascii_case(letter))
}

/// Warns of positive numbers under a heading such as `Longitude (°W)`.
pub(super) fn heading_warning(table: &Table, column: usize) -> Option<String> {
    let name = &table.header.names[column];
    let is_positive = |row: &Fields| row.number(column).is_some_and(|angle| angle > 0.0);
    (names::counts_backwards(name) && table.sample().any(is_positive)).then(|| {
        format!(
            "column {} is read as written: positive numbers are north and east",
            quote(name)
        )
    })
}

//! Which decimal mark a file and each of its columns have, when nobody has said.

use crate::cell::Cell;
use crate::error::quote;
use crate::number::{Decimal, Spelt};
use crate::table::Table;

/// The decimal mark, by the coordinates if they show it and otherwise by the other cells.
pub(crate) fn of_file(table: &Table, coords: &[usize], are_angles: bool) -> Decimal {
    let coordinates = || {
        table
            .sample()
            .flat_map(|row| coords.iter().filter_map(|&column| row.text_of(column)))
    };
    if let Some(shown) = Decimal::shown_by(coordinates()) {
        return shown;
    }
    if table
        .header
        .delimiter
        .is_none_or(|delimiter| delimiter == b',')
    {
        return Decimal::Point;
    }
    // No angle has thousands.
    match coordinates().find_map(|text| text.matches(['.', ',']).next()) {
        Some(",") if are_angles => Decimal::Comma,
        Some(".") if are_angles => Decimal::Point,
        _ => {
            let all = table
                .sample()
                .flat_map(|row| (0..row.values.len()).filter_map(|column| row.untyped(column)));
            Decimal::shown_by(all).unwrap_or(Decimal::Either)
        }
    }
}

/// The decimal mark for an attribute. Beside `12,325,232`, a `421,878` is in no doubt.
pub(crate) fn of_column(table: &Table, column: usize, decimal: Decimal) -> Decimal {
    let mark = if decimal == Decimal::Comma { ',' } else { '.' };
    let numbers = (table.sample().filter_map(|row| row.untyped(column))).map(Spelt::parse);
    let agrees =
        |number: Spelt| number.otherwise.is_some() || number.mark.is_none_or(|its| its == mark);
    let is_grouped = matches!(decimal, Decimal::Point | Decimal::Comma)
        && numbers.clone().all(|number| number.is_some_and(agrees))
        && numbers
            .flatten()
            .any(|number| number.is_grouped && number.mark.is_some());
    if is_grouped {
        Decimal::Told(mark)
    } else {
        decimal
    }
}

/// Warns of a column that the user may take for numbers, though `1,234` is kept as text.
pub(crate) fn punctuated_numbers(table: &Table, column: usize, decimal: Decimal) -> Option<String> {
    const MARKS: [char; 3] = [',', '\u{a0}', '\u{202f}'];
    let is_number = |text: &str| {
        let digits = text.strip_prefix('-').unwrap_or(text);
        let groups = digits.split(|mark| MARKS.contains(&mark) || mark == '.');
        let is_marked =
            text.contains(MARKS) || text.matches('.').count() > usize::from(decimal.takes_points());
        let is_digits =
            |group: &str| !group.is_empty() && group.bytes().all(|b| b.is_ascii_digit());
        is_marked && groups.into_iter().all(is_digits)
    };
    let mut texts = table
        .sample()
        .filter_map(|row| match row.cell_with(column, decimal) {
            Cell::Text(text) => Some((row.place, text)),
            _ => None,
        });
    let (place, first) = texts.next()?;
    (is_number(first) && texts.all(|(_, text)| is_number(text))).then(|| {
        format!(
            "column {} is kept as text where it has separators or a decimal comma, as in {} on {place}; naming the decimal mark makes numbers of those",
            quote(&table.header.names[column]),
            quote(first)
        )
    })
}

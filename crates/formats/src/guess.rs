//! Which columns are the coordinates, and which is the id, when nobody has said.

use nearfile_geom::Shape;

use crate::cell::Cell;
use crate::error::{Problem, quote};
use crate::fields::Fields;
use crate::geometry::{Geometry, Packing};
use crate::names::{Angle, angle, only};
use crate::number::{Decimal, Spelt};
use crate::table::Table;

const XYZ: &[&str] = &["x", "y", "z"];

/// The column of ids: one named `id`, unless it holds text.
pub(crate) fn id(table: &Table, notes: &mut Vec<String>) -> Option<usize> {
    let names = &table.header.names;
    let column = crate::names::find("id", names)?;
    let text = table.sample().find(|row| {
        // Ids above 2^63 are text as attributes go.
        let is_large = || row.looks_numeric(column) && row.id(column).is_some();
        matches!(row.cell(column), Cell::Text(_)) && !is_large()
    });
    let name = quote(&names[column]);
    notes.push(match text {
        None => format!("ids: {name}"),
        Some(row) => format!(
            "column {name} is not the ids, for {} holds the text {}",
            row.place,
            quote(&row.spelling(column))
        ),
    });
    text.is_none().then_some(column)
}

/// The coordinates among the `free` columns: by the first rule that finds as many as `width`, or
/// failing that by the first that finds any.
pub(crate) fn coordinates(
    table: &Table,
    free: &[usize],
    shape: Shape,
    width: Option<usize>,
) -> Result<Vec<usize>, Problem> {
    let names = &table.header.names;
    let unknown = || Problem::UnknownCoordinates(names.clone());
    let named = Named { names, free };
    let declared = || (table.header.geometries.iter()).filter(|declared| declared.is_primary);
    if let Some(primary) = declared().find(|primary| free.contains(&primary.column)) {
        return Ok(vec![primary.column]);
    }
    let packed = packed(table, free, width);
    let candidates = if shape == Shape::Point {
        let axes = named.corners(XYZ, &[""]);
        // An `x` alone may as well be one of many measurements.
        let (several, lone) = axes
            .into_iter()
            .partition::<Vec<_>, _>(|axes| axes.len() > 1);
        match named.angles() {
            Some(angles) => [angles, several, packed.clone(), numbers(table, free), lone].concat(),
            None => [several, packed.clone()].concat(),
        }
    } else {
        let ends = [["min", "max"], ["1", "2"]];
        let find = |axes| ends.iter().find_map(|ends| named.corners(axes, ends));
        let corners = find(XYZ).or_else(|| find(&["lon", "lat"]));
        corners
            .into_iter()
            .chain(packed.clone())
            .chain(numbers(table, free))
            .collect()
    };
    let fits = |found: &&Vec<usize>| {
        width.is_some_and(|width| found.len() == width || packed.contains(found))
    };
    let fitting = candidates.iter().find(fits);
    fitting.or(candidates.first()).cloned().ok_or_else(unknown)
}

/// The only column of geometries and the only one of vectors, where they could be `width` wide.
fn packed(table: &Table, free: &[usize], width: Option<usize>) -> Vec<Vec<usize>> {
    let holds = |column: usize, packing| {
        let filled = table.sample().filter(|row| !row.is_null(column));
        let alike = filled
            .clone()
            .filter(|row| Packing::of(row, column) == Some(packing))
            .count();
        alike > 0 && 2 * alike >= filled.count()
    };
    let fits = |column: usize, width: usize| {
        let mut vector = Geometry::default();
        (table.sample())
            .any(|row| vector.read(row, column).is_ok() && vector.numbers.len() == width)
    };
    let all = |packing| {
        free.iter()
            .copied()
            .filter(move |&column| holds(column, packing))
    };
    let vectors = Vec::from_iter(all(Packing::Vector));
    let fitting = width.and_then(|width| {
        only(
            vectors
                .iter()
                .copied()
                .filter(|&column| fits(column, width)),
        )
    });
    // A point has two or three coordinates, and a segment or a rectangle four.
    let geometry = only(all(Packing::Geometry)).filter(|_| fitting.is_none() || width <= Some(4));
    let found = geometry.into_iter().chain(fitting.or(only(vectors)));
    found.map(|column| vec![column]).collect()
}

/// The decimal mark, by the coordinates if they show it and otherwise by the other cells.
pub(crate) fn decimal(table: &Table, coords: &[usize], are_angles: bool) -> Decimal {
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

struct Named<'a> {
    names: &'a [String],
    free: &'a [usize],
}

impl Named<'_> {
    /// The pair of longitude and latitude, if there is one. `None` means that there are several
    /// pairs, or an angle without its partner, and that these are no mere table of numbers.
    fn angles(&self) -> Option<Vec<Vec<usize>>> {
        let angles: Vec<(usize, (Angle, String))> = (self.free.iter())
            .filter_map(|&column| Some((column, angle(&self.names[column])?)))
            .collect();
        let find = |wanted: Angle, of: &str| {
            let matching = |(_, (angle, rest)): &&(_, (_, String))| *angle == wanted && rest == of;
            only(angles.iter().filter(matching)).map(|&(column, _)| column)
        };
        let pair = |of: &str| {
            Some(vec![
                find(Angle::Longitude, of)?,
                find(Angle::Latitude, of)?,
            ])
        };
        if angles.iter().any(|(_, (_, rest))| rest.is_empty()) {
            return Some(vec![pair("")?]);
        }
        let latitudes = angles
            .iter()
            .filter(|(_, (angle, _))| *angle == Angle::Latitude);
        let pairs: Vec<_> = latitudes
            .filter_map(|(_, (_, of))| pair(of))
            .take(2)
            .collect();
        (pairs.len() < 2).then_some(pairs)
    }

    /// The columns that are named for the leading `axes` at each of `ends`, such as `min_x` or `X2`.
    fn corners(&self, axes: &[&str], ends: &[&str]) -> Option<Vec<usize>> {
        let find = |axis: &str, end: &str| {
            let spellings = [format!("{axis}{end}"), format!("{end}{axis}")];
            only(self.free.iter().copied().filter(|&column| {
                let name = self.names[column].to_lowercase().replace(['_', ' '], "");
                spellings.contains(&name)
            }))
        };
        let present = |axis: &&str| ends.iter().any(|end| find(axis, end).is_some());
        let count = axes.iter().rposition(present)? + 1;
        let corner = |end| axes[..count].iter().map(move |axis| find(axis, end));
        ends.iter().copied().flat_map(corner).collect()
    }
}

/// All of `free`, if they are a table of numbers. A few bad cells do not change that, so that each
/// is reported by its line. A nameless first column is a data frame's index.
fn numbers(table: &Table, free: &[usize]) -> Vec<Vec<usize>> {
    let named = |&column: &usize| !table.header.is_nameless(column);
    let columns: Vec<usize> = free.iter().copied().filter(named).collect();
    let is_angle = |row: &Fields, column| {
        row.untyped(column).is_some_and(|text| text.contains('°')) && row.is_value(column)
    };
    let is_numeric = |&column: &usize| {
        let numbers = table
            .sample()
            .filter(|row| row.looks_numeric(column) || is_angle(row, column));
        2 * numbers.count() >= table.sample().filter(|row| !row.is_null(column)).count()
    };
    let is_aside = |column: &usize| *column == 0 || table.is_padding(*column);
    let found = !columns.is_empty()
        && columns.iter().all(is_numeric)
        && free.iter().all(|column| named(column) || is_aside(column));
    Vec::from_iter(found.then_some(columns))
}

/// The decimal mark for an attribute. Beside `12,325,232`, a `421,878` is in no doubt.
pub(crate) fn column_decimal(table: &Table, column: usize, decimal: Decimal) -> Decimal {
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

//! Which columns are the coordinates, and which is the id, when nobody has said.

use nearfile_geom::Shape;

use crate::cell::Cell;
use crate::error::{Error, Problem, Result, quote};
use crate::fields::Fields;
use crate::geometry::{Geometry, Packing};
use crate::names::{Angle, angle, only};
use crate::table::Table;

const XYZ: &[&str] = &["x", "y", "z"];
/// What surveyors and map programs call `x` and `y`.
const MAP_AXES: [[&str; 2]; 3] = [
    ["easting", "northing"],
    ["pointx", "pointy"],
    ["xcoord", "ycoord"],
];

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
/// failing that by the first that finds any. Columns that are `kept` as attributes count too,
/// where they are plainly the coordinates and no others are.
pub(crate) fn coordinates(
    table: &Table,
    free: &[usize],
    kept: &[usize],
    shape: Shape,
    width: Option<usize>,
) -> Result<Vec<usize>> {
    let names = &table.header.names;
    let primary = |among: &[usize]| {
        let mut declared = table.header.geometries.iter();
        let found = declared.find(|it| it.is_primary && among.contains(&it.column));
        found.map(|primary| vec![primary.column])
    };
    if let Some(primary) = primary(free) {
        return Ok(primary);
    }
    let named = Named { names, free };
    let with_kept = Named {
        names,
        free: &[free, kept].concat(),
    };
    let packed = [packed(table, free, width), Vec::from_iter(primary(kept))].concat();
    let mut candidates = [
        named.plainly(shape),
        packed.clone(),
        with_kept.plainly(shape),
    ]
    .concat();
    if shape != Shape::Point {
        candidates.extend(numbers(table, free));
    } else if named.angles().is_some() {
        candidates.extend(numbers(table, free));
        candidates.extend(MAP_AXES.iter().find_map(|axes| named.pair(axes)));
        // An `x` alone may as well be one of many measurements.
        candidates.extend(named.axes(shape));
    }
    let fits = |found: &&Vec<usize>| {
        width.is_some_and(|width| found.len() == width || packed.contains(found))
    };
    let fitting = candidates.iter().find(fits);
    fitting
        .or(candidates.first())
        .cloned()
        .ok_or_else(|| unknown(table))
}

fn unknown(table: &Table) -> Error {
    let names = &table.header.names;
    let error = Error::from(Problem::UnknownCoordinates(names.clone()));
    let is_nested = |&column: &usize| {
        let first = table.sample().find_map(|row| row.text_of(column));
        first.is_some_and(|text| text.trim_start_matches('[').starts_with("{\""))
    };
    match (0..names.len()).find(is_nested) {
        Some(column) => error.hint(format!(
            "if they are nested in {}, flatten the rows first",
            quote(&names[column])
        )),
        None => error,
    }
}

/// The `found` columns, and after them those of the `free` ones whose names continue them: `z`
/// after `x` and `y`, or `v9` after `v1` to `v8`.
pub(crate) fn continued(
    names: &[String],
    found: Vec<usize>,
    free: &[usize],
    shape: Shape,
) -> Vec<usize> {
    let others = free.iter().filter(|column| !found.contains(column));
    let free = &Vec::from_iter(found.iter().chain(others).copied());
    let axes = Named { names, free }.axes(shape);
    let is_wider = |axes: &Vec<usize>| {
        axes.len() > found.len() && found.iter().all(|column| axes.contains(column))
    };
    if let Some(axes) = axes.filter(is_wider) {
        return axes;
    }
    let numbered = |&column: &usize| {
        let stem = names[column].trim_end_matches(|c: char| c.is_ascii_digit());
        Some((stem, names[column][stem.len()..].parse::<u32>().ok()?))
    };
    let follows = |last: &usize, next: &usize| {
        numbered(last)
            .zip(numbered(next))
            .is_some_and(|(last, next)| last.0 == next.0 && next.1.checked_sub(last.1) == Some(1))
    };
    let mut all = found;
    if shape == Shape::Point && all.is_sorted_by(follows) {
        for next in &free[all.len()..] {
            if all.last().is_some_and(|last| follows(last, next)) {
                all.push(*next);
            }
        }
    }
    all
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

struct Named<'a> {
    names: &'a [String],
    free: &'a [usize],
}

impl Named<'_> {
    /// The choices that their names leave in little doubt, the best first.
    fn plainly(&self, shape: Shape) -> Vec<Vec<usize>> {
        let angles = self.angles().filter(|_| shape == Shape::Point);
        let axes = self.axes(shape).filter(|axes| axes.len() > 1);
        angles.into_iter().flatten().chain(axes).collect()
    }

    /// `x`, `y` and `z`, as far as they go, at each corner of the shape.
    fn axes(&self, shape: Shape) -> Option<Vec<usize>> {
        if shape == Shape::Point {
            return self.corners(XYZ, &[""]);
        }
        let ends = [["min", "max"], ["1", "2"]];
        let find = |axes| ends.iter().find_map(|ends| self.corners(axes, ends));
        find(XYZ).or_else(|| find(&["lon", "lat"]))
    }

    fn pair(&self, axes: &[&str; 2]) -> Option<Vec<usize>> {
        self.corners(axes, &[""]).filter(|found| found.len() == 2)
    }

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
/// is reported by its line. A nameless first column is a data frame's index, and so is `Unnamed: 0`.
fn numbers(table: &Table, free: &[usize]) -> Vec<Vec<usize>> {
    let is_index = |column: usize| table.header.names[column].starts_with("Unnamed: 0");
    let named = |&column: &usize| !table.header.is_nameless(column) && !is_index(column);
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
    let is_aside = |column: &usize| *column == 0 || is_index(*column) || table.is_padding(*column);
    let found = !columns.is_empty()
        && columns.iter().all(is_numeric)
        && free.iter().all(|column| named(column) || is_aside(column));
    Vec::from_iter(found.then_some(columns))
}

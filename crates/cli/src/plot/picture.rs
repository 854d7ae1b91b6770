//! Chooses what a picture shows, and lays its layers over each other.

use nearfile::{Family, Metric, Shape, Snapshot, Using};

use super::figure::{Key, Sheet, counted};
use super::projection::{self, Projection};
use super::regions::Regions;
use super::scene::Scene;
use super::view::Bounds;
use super::{Asked, Plotting, rows};
use crate::failure::{About, Failure, Result};

pub(super) fn draw(
    plotting: &Plotting,
    snapshot: &Snapshot,
    asked: Option<&Asked>,
) -> Result<Scene> {
    let (file, schema) = (&*plotting.target.source.file, snapshot.schema());
    let is_globe = schema.metric() == Metric::Haversine;
    require_axes(plotting.axes, schema.dimensions(), is_globe)?;
    let window = window(plotting, is_globe)?;
    let sample = projection::sample(snapshot).about(file)?;
    let longitude = window.map(|window| window.middle(0)).or(plotting.lon);
    let projection = Projection::new(schema, &sample, plotting.axes, longitude);

    let (family, answers) = (
        drawn_index(plotting, snapshot, asked),
        asked.map(|it| &it.answers),
    );
    let visited = answers.map_or(&[][..], |answers| &answers.pages);
    let read = |family| Regions::read(snapshot, family, &projection, visited, &plotting.levels);
    let regions = family.map(read).transpose();
    let regions = regions
        .map_err(|error| Failure::searching(error, file))?
        .unwrap_or_default();
    if let Some(level) = regions.lacks(&plotting.levels) {
        return Err(Failure::Usage(format!(
            "{}: no tree to draw has a level {level}",
            file.display()
        )));
    }

    let all = || rows::extent(snapshot, &projection, &sample).about(file);
    let bounds = match (window, answers) {
        (Some(window), _) => window,
        (None, Some(answers)) => {
            surroundings(answers.bounds(&projection), &regions, all()?, &projection)
        }
        (None, None) => all()?.scaled(1.03),
    };
    let mut sheet = Sheet::new(plotting.size, bounds, projection.stretch(bounds));
    let (rows, shown) = rows::draw(snapshot, &projection, &sheet.view).about(file)?;
    let noun = if shown == 1 { "row" } else { "rows" };
    let in_view = format!("{} {noun} in view", counted(shown));
    sheet.legend.push((Key::Dot(rows::COLOUR), in_view));
    regions.shade_visited(&mut sheet);
    sheet.marks.push(rows);
    regions.draw(&mut sheet, !plotting.levels.is_empty());
    if let Some(answers) = answers {
        answers.draw(&projection, &mut sheet);
    }
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    sheet.title(&name, &caption(snapshot, family, asked));
    sheet.scales(projection.labels(snapshot.coordinate_names()), is_globe);
    Ok(sheet.finish())
}

fn require_axes(axes: Option<[usize; 2]>, dimensions: usize, is_globe: bool) -> Result {
    match axes.map(|[across, up]| across.max(up) + 1) {
        Some(_) if is_globe => Err(Failure::Usage(
            "--axes does not apply under haversine".into(),
        )),
        Some(axis) if axis > dimensions => Err(Failure::Usage(format!(
            "--axes names axis {axis}, but the rows have {dimensions}"
        ))),
        _ => Ok(()),
    }
}

/// What `--min` and `--max` ask for. On the globe it may cross the date line.
fn window(plotting: &Plotting, is_globe: bool) -> Result<Option<Bounds>> {
    let Some((min, max)) = plotting.min.as_ref().zip(plotting.max.as_ref()) else {
        return Ok(None);
    };
    let corner = |corner: &[f64]| {
        let corner = <[f64; 2]>::try_from(corner).ok();
        corner.filter(|corner| corner.iter().all(|at| at.abs() <= 1e150))
    };
    let window = corner(&min.0)
        .zip(corner(&max.0))
        .map(|(low, [right, top])| {
            let turn = if is_globe && right < low[0] {
                360.0
            } else {
                0.0
            };
            let high = [right + turn, top];
            Bounds { low, high }
        });
    match window.filter(|window| window.side(0) > 0.0 && window.side(1) > 0.0) {
        None => Err(Failure::Usage(
            "--min and --max each take two numbers, along the picture's axes, and --min must be the lower".into(),
        )),
        window => Ok(window),
    }
}

/// The index that answered or was asked for, and otherwise the file's first that can be drawn.
fn drawn_index(plotting: &Plotting, snapshot: &Snapshot, asked: Option<&Asked>) -> Option<Family> {
    match (plotting.target.using, asked.map(|asked| asked.using)) {
        (Using::Scan, _) => None,
        (Using::Index(family), _) | (_, Some(Using::Index(family))) => Some(family),
        _ => (snapshot.families()).min_by_key(|&family| family == Family::Vafile),
    }
}

/// The answers, the pages that were read for them, and some of what lies around. Rows that are
/// close in a projection need not be close at all, so there a query is shown among all rows.
fn surroundings(
    answers: Bounds,
    regions: &Regions,
    all: Bounds,
    projection: &Projection,
) -> Bounds {
    let near = answers.union(regions.visited()).scaled(1.8);
    let longest = |bounds: Bounds| bounds.side(0).max(bounds.side(1));
    let whole = all.union(answers).scaled(1.03);
    let is_close_up = projection.schema().dimensions() <= 3 && longest(near) > 0.0;
    if is_close_up && longest(near) < longest(whole) {
        near
    } else {
        whole
    }
}

fn caption(snapshot: &Snapshot, family: Option<Family>, asked: Option<&Asked>) -> String {
    let plural = |count: u64| if count == 1 { "" } else { "s" };
    let (schema, rows) = (snapshot.schema(), snapshot.len());
    let noun = if rows != 1 && schema.shape() == Shape::Box {
        "boxes".to_owned()
    } else {
        format!("{}{}", schema.shape(), plural(rows))
    };
    let mut parts = vec![
        format!("{} {noun}", counted(rows)),
        format!("{}-d, {}", schema.dimensions(), schema.metric()),
    ];
    parts.extend(family.map(|family| family.to_string()));
    parts.extend(asked.map(
        |Asked { using, work, .. }| match (using, work.stats.pages) {
            (Using::Scan, _) => "a scan answered the query".to_owned(),
            (_, pages) => format!("the query read {} page{}", counted(pages), plural(pages)),
        },
    ));
    parts.join(" · ")
}

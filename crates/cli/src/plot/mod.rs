//! `plot`: a picture of the rows, an index and a query.
//!
//! Rows go through a projection to a plane, and through a view to pixels. Each layer adds marks
//! to a sheet, whose scene is then written as SVG or PNG.

mod answers;
mod args;
mod figure;
mod lettering;
mod picture;
mod png;
mod principal;
mod projection;
mod regions;
mod rows;
mod scene;
mod svg;
mod view;

use std::io::{self, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use nearfile::{Search, Snapshot, Stats, Using};

use self::answers::Answers;
pub(crate) use self::args::Plotting;
use self::scene::Scene;
use crate::args::{Format, Global};
use crate::failure::{About, Failure, Result};
use crate::progress::Task;
use crate::report::{self, Work};
use crate::{open, output, queries};

type Encoder = fn(&Scene, &mut dyn Write) -> io::Result<()>;

pub(crate) fn plot(plotting: &Plotting, global: &Global) -> Result<Work> {
    let path = (plotting.saving.output.as_deref()).filter(|&path| path != Path::new("-"));
    let encode = encoder(path, global.format)?;
    let (source, using) = (&plotting.target.source, plotting.target.using);
    if let Some(path) = path {
        open::require_distinct(&source.file, path)?;
    }
    let snapshot = open::indexed(source, using, global)?;
    let task = Task::spinner("drawing");
    let asked = ask(plotting, &snapshot, global)?;
    let scene = picture::draw(plotting, &snapshot, asked.as_ref())?;
    drop(task);
    match path {
        Some(path) => {
            output::write_whole(path, plotting.saving.force, |out| Ok(encode(&scene, out)?))?
        }
        None => {
            let mut out = io::BufWriter::new(output::stdout(false)?);
            encode(&scene, &mut out)?;
            out.flush()?;
        }
    }
    let no_work = Work {
        index: None,
        stats: Stats::default(),
        time: Duration::ZERO,
    };
    Ok(asked.map_or(no_work, |asked| asked.work))
}

fn encoder(path: Option<&Path>, format: Option<Format>) -> Result<Encoder> {
    let is_named = |wanted| {
        path.and_then(Path::extension)
            .is_some_and(|it| it.eq_ignore_ascii_case(wanted))
    };
    match format {
        Some(Format::Svg) => Ok(svg::write),
        Some(Format::Png) => Ok(png::write),
        None if path.is_none() || is_named("svg") => Ok(svg::write),
        None if is_named("png") => Ok(png::write),
        _ => Err(Failure::Usage(
            "a picture is SVG or PNG: end its name in .svg or .png, or say --format svg or png"
                .into(),
        )),
    }
}

struct Asked {
    answers: Answers,
    using: Using,
    work: Work,
}

fn ask(plotting: &Plotting, snapshot: &Snapshot, global: &Global) -> Result<Option<Asked>> {
    let (target, file) = (&plotting.target, &plotting.target.source.file);
    if plotting.at.is_none() && plotting.lat.is_none() {
        return match target.conditions.is_empty() {
            true => Ok(None),
            false => Err(Failure::Usage(
                "--where filters a query, and there is none".into(),
            )),
        };
    }
    let point = queries::single_point(plotting.at.as_ref(), plotting.lat, plotting.lon, snapshot)?;
    let metric = snapshot.schema().metric();
    let radius = plotting.radius.map(|it| it.under(metric)).transpose()?;
    let count = plotting.k.or(radius.is_none().then_some(1));
    let search = count.map_or_else(Search::all, Search::nearest);
    let search = radius.into_iter().fold(search, Search::max_distance);
    target.conditions.iter().for_each(report::punctuated_number);
    let search = (target.conditions.iter().cloned()).fold(search, Search::filter);
    let searcher = snapshot.searcher(&search.using(target.using));
    let mut searcher = searcher.map_err(|error| Failure::searching(error, file))?;
    let plan = searcher.explain();
    if global.explain {
        report::plan(&plan);
    }
    let started = Instant::now();
    let radius = radius.filter(|_| count.is_none());
    Ok(Some(Asked {
        answers: Answers::find(snapshot, &mut searcher, &point, radius).about(file)?,
        using: plan.using(),
        work: Work {
            index: Some(plan.using()),
            stats: searcher.stats(),
            time: started.elapsed(),
        },
    }))
}

//! The VDGrid beside kiddo, and beside our R-tree.

mod building;
mod files;
mod querying;
mod sets;

use anyhow::Result;

use self::files::Files;
use self::sets::Set;
pub(crate) use self::sets::mesh;
use crate::engines::Point;
use crate::harness::Bench;

pub(crate) fn run(bench: &mut Bench) -> Result<()> {
    for set in [sets::UNIFORM, sets::AIRFOIL, sets::CITIES, sets::ORDER_8] {
        run_set::<[f32; 2]>(bench, &set)?;
        run_set::<[f64; 2]>(bench, &set)?;
    }
    run_set::<[f32; 3]>(bench, &sets::UNIFORM_3D)?;
    run_set::<[f64; 3]>(bench, &sets::UNIFORM_3D)?;
    run_set::<[f32; 4]>(bench, &sets::UNIFORM_4D)?;
    run_set::<[f64; 4]>(bench, &sets::UNIFORM_4D)?;
    building::growth::<[f32; 2]>(bench)?;
    building::growth::<[f64; 2]>(bench)
}

fn run_set<P: Point>(bench: &mut Bench, set: &Set) -> Result<()> {
    let wanted = |work: &str| {
        let case = format!("grid/{work}/{}/{}", set.name(bench), P::SCALAR);
        bench.wants(&case).then_some(case)
    };
    let [single, batch, pages, size, build] =
        ["single", "batch", "pages", "size", "build"].map(wanted);
    let needs_files = [&single, &batch, &pages, &size]
        .iter()
        .any(|case| case.is_some());
    if !needs_files && build.is_none() {
        return Ok(());
    }

    let points = set.load::<P>(bench)?;
    if needs_files {
        let files = Files::new(bench, set, &points)?;
        if let Some(case) = pages {
            files.report_pages(&mut bench.report, &case)?;
        }
        if let Some(case) = size {
            files.report_size(&mut bench.report, &case)?;
        }
        if let Some(case) = single {
            querying::single(bench, &case, &files)?;
        }
        if let Some(case) = batch {
            querying::batch(bench, &case, &files)?;
        }
    }
    build.map_or(Ok(()), |case| {
        building::beside_rtree(bench, &case, set, &points.rows)
    })
}

//! A set's rows under a grid and under an R-tree, and what can be counted without a clock.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use nearfile::{Family, IndexInfo, IndexOptions, Search, Stats};
use tempfile::TempDir;

use super::sets::{Kind, Set};
use crate::data::{self, Points};
use crate::engines::{Ours, Point};
use crate::harness::Bench;
use crate::report::{Figure, Report, Target};

/// A warm file on disk with one index, open on one thread.
pub(super) struct File {
    pub(super) path: PathBuf,
    pub(super) engine: Ours,
    /// The work of asking each query singly.
    pub(super) stats: Stats,
    index: IndexInfo,
}

impl File {
    fn fact(&self, name: &str) -> Result<&str> {
        let fact = self.index.facts.iter().find(|fact| fact.0 == name);
        Ok(&fact.with_context(|| format!("no fact `{name}`"))?.1)
    }

    fn count(&self, name: &str) -> Result<u64> {
        Ok(self.fact(name)?.parse()?)
    }
}

pub(super) struct Files<'a, P> {
    pub(super) set: &'a Set,
    pub(super) points: &'a Points<P>,
    pub(super) grid: File,
    pub(super) rtree: File,
    _folder: TempDir,
}

impl<'a, P: Point> Files<'a, P> {
    /// Writes both files, and checks that they give the very same answer to every query.
    pub(super) fn new(bench: &Bench, set: &'a Set, points: &'a Points<P>) -> Result<Self> {
        let folder = bench.folder()?;
        let file = |family: Family, index: IndexOptions| -> Result<_> {
            let path = folder.path().join(family.name());
            let mut build = set.builder::<P>()?.index(index).create(&path)?;
            build.extend(P::flatten(&points.rows))?;
            build.finish()?;

            let db = data::open(&path, 1)?;
            let mut searcher = db.snapshot().searcher(&Search::nearest(set.order))?;
            // This also touches their pages, so that no turn pays for a first read.
            let mut answers = Vec::new();
            for query in &points.queries {
                answers.extend_from_slice(searcher.run(query.coordinates())?);
            }
            let file = File {
                path,
                stats: searcher.stats(),
                index: db.snapshot().info()?.indexes.pop().context("no index")?,
                engine: Ours(family.name(), db),
            };
            Ok((file, answers))
        };
        let (grid, found) = file(Family::Vdgrid, set.grid())?;
        let (rtree, expected) = file(Family::Rtree, Family::Rtree.into())?;
        let name = set.name(bench);
        ensure!(found == expected, "{name}: the grid and the R-tree differ");
        Ok(Self {
            set,
            points,
            grid,
            rtree,
            _folder: folder,
        })
    }

    pub(super) fn per_query(&self, count: u64) -> f64 {
        count as f64 / self.points.queries.len() as f64
    }

    /// A query that went to the tree counts too, with the tree's leaves as its cell pages.
    pub(super) fn report_pages(&self, report: &mut Report, case: &str) -> Result<()> {
        let Self { grid, rtree, .. } = self;
        let cell_pages = self.per_query(grid.stats.pages - grid.stats.directory_pages);
        let (directory, own) = (grid.count("directory pages")?, grid.count("grid pages")?);
        let mean = |count| format!("{:.2}", self.per_query(count));
        let percent = |share: f64| format!("{:.3}%", 100.0 * share);
        let handed_over = self.per_query(grid.stats.handed_over);
        let cells = [
            ("in cells", format!("{cell_pages:.3}")),
            ("handed to the tree", percent(handed_over)),
            ("in the directory", mean(grid.stats.directory_pages)),
            (
                "most in cells",
                grid.fact("most cell pages a query")?.into(),
            ),
            ("most in all", grid.fact("most pages a query")?.into()),
            ("rtree", mean(rtree.stats.pages)),
            ("directory's share", percent(directory as f64 / own as f64)),
        ];
        report.tabulate("The grid's pages a query", &format!("`{case}`"), &cells);

        if self.set.kind != Kind::Costly {
            let ours = Figure::pages("in cells", cell_pages);
            let ideal = Figure::pages("ideal", 1.0);
            report.compare(case, &ours, &ideal, Target::AtMost(1.1));
            let directory = Figure::pages("directory", directory as f64);
            let own = Figure::pages("grid alone", own as f64);
            report.compare(case, &directory, &own, Target::AtMost(0.02));
        }
        Ok(())
    }

    pub(super) fn report_size(&self, report: &mut Report, case: &str) -> Result<()> {
        let Self { grid, rtree, .. } = self;
        let page_size = grid.index.bytes / grid.index.pages;
        let rtree = Figure::bytes("rtree", rtree.index.bytes);
        let sizes = [
            Figure::bytes("grid alone", grid.count("grid pages")? * page_size),
            Figure::bytes("with its tree", grid.index.bytes),
        ];
        let mut cells = vec![("rows", self.points.rows.len().to_string()), rtree.cell()];
        cells.extend(sizes.iter().map(|size| size.cell_with_cost(&rtree)));
        for name in ["copies a site", "resolution", "depth of splitting"] {
            cells.push((name, grid.fact(name)?.into()));
        }
        report.tabulate("The grid's size", &format!("`{case}`"), &cells);

        if self.set.kind != Kind::Costly {
            for size in &sizes {
                report.compare(case, size, &rtree, Target::AtMost(4.0));
            }
        }
        Ok(())
    }
}

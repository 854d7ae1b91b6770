//! Verifies the crate's invariants for every cell, against a tree that was checked before.

use nearfile_geom::Rect;
use nearfile_pager::{Error, Pages, Result, Snapshot, Usage};
use nearfile_rows::Rows;
use rayon::prelude::*;

use crate::Grid;
use crate::catchment::Catchment;
use crate::cell::Cell;
use crate::contest::{Contest, Site, Squares};
use crate::directory::{self, Link, Slot};
use crate::gather::{Gatherer, walk};
use crate::region::{Region, SUB_CELLS};
use crate::walk::{Visit, each_directory};

/// Still far above the reference distance's rounding, and clear of that of the corners.
const CAUTION: f64 = 0.5;
/// Fewer cells than this are not worth waking a thread for.
const LEAST_SHARED: usize = 64;

pub(crate) fn check(grid: &Grid, pages: &Snapshot, rows: &Rows) -> Result<()> {
    let mut seen = Usage::new(pages.page_count());
    each_directory(
        grid,
        pages,
        &mut seen,
        |Visit { link, contents, .. }, _| {
            if !(contents.links.iter()).all(|below| link.catchment.contains(&below.catchment)) {
                return Err(directory::damaged(
                    link.extent,
                    "a catchment is larger than that of its directory",
                ));
            }
            let fault = contents
                .slots
                .par_iter()
                .with_min_len(LEAST_SHARED)
                .find_map_first(|&(_, slot, region)| match slot {
                    Slot::Cell { link, offset } => {
                        check_cell(grid, pages, rows, contents.links[link], offset, &region).err()
                    }
                    _ => None,
                });
            fault.map_or(Ok(()), Err)
        },
    )
}

fn check_cell(
    grid: &Grid,
    pages: &Snapshot,
    rows: &Rows,
    link: Link,
    offset: usize,
    region: &Region,
) -> Result<()> {
    let damaged = |what: String| {
        Error::damaged(
            link.extent.page(),
            format!("the cell at byte {offset} {what}"),
        )
    };
    let bytes = pages.read(link.extent)?;
    let cell = Cell::open(&bytes, link.extent, offset, grid.entries())?;
    let sites = cell.sites();

    let (mut row, mut place) = (Vec::new(), Vec::new());
    for (entry, site) in sites.iter().enumerate() {
        place.clear();
        if rows.geometry(pages, site.id, &mut row)? {
            rows.schema().centre(&row, &mut place);
        }
        if place != site.place[..grid.space.axes()] {
            return Err(damaged(format!(
                "has an entry, {entry} (id {}), that is no row",
                site.id
            )));
        }
    }
    let mut entries: Vec<(u64, usize)> = sites.iter().map(|site| site.id).zip(0..).collect();
    entries.sort_unstable();
    if let Some(twins) = entries.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        return Err(damaged(format!("lists row {} twice", twins[0].0)));
    }
    let contest = Contest::new(&grid.space, region, grid.order());
    if !(link.catchment).contains(&Catchment::of_cell(&grid.space, &contest, &sites)) {
        return Err(damaged("reaches beyond its page's catchment".into()));
    }

    let mut audit = Audit {
        limits: contest.limits_among(&sites),
        contest,
        parts: Vec::with_capacity(SUB_CELLS),
        missing: None,
    };
    for sub_cell in 0..SUB_CELLS {
        let mut listed = Vec::new();
        cell.each_crossing(sub_cell, |site| listed.push(sites[site]));
        let contest = Contest::new(
            &grid.space,
            &region.sub_cell(&grid.space, sub_cell),
            grid.order(),
        );
        audit.parts.push(Part::new(contest, listed));
    }
    walk(&grid.tree, pages, &mut audit)?;
    (audit.missing).map_or(Ok(()), |id| Err(damaged(format!("lacks row {id}"))))
}

/// A sub-cell, and the sites that are listed for it.
struct Part {
    contest: Contest,
    /// In order of id.
    listed: Vec<Site>,
    /// Those that each sets alone, and those that the nearest to the centre set together.
    each: Vec<Squares>,
    nearest: Squares,
}

impl Part {
    fn new(contest: Contest, mut listed: Vec<Site>) -> Self {
        listed.sort_unstable_by_key(|site| site.id);
        Self {
            each: (listed
                .iter()
                .map(|site| contest.limits([site.place], CAUTION)))
            .collect(),
            nearest: contest.limits_among(&listed),
            contest,
            listed,
        }
    }

    fn accounts_for(&self, site: &Site) -> bool {
        let beats = |(rival, limits): &(&Site, &Squares)| {
            self.contest.beats(limits, &site.place)
                || (rival.place == site.place && rival.id < site.id)
        };
        let mut rivals = self.listed.iter().zip(&self.each).filter(beats);
        self.contest.beats(&self.nearest, &site.place)
            || (self
                .listed
                .binary_search_by_key(&site.id, |listed| listed.id))
            .is_ok()
            || rivals.nth(self.contest.order - 1).is_some()
    }
}

/// Looks for a row that some sub-cell should list, and does not.
struct Audit {
    contest: Contest,
    limits: Squares,
    parts: Vec<Part>,
    missing: Option<u64>,
}

impl Gatherer for Audit {
    fn centre(&self) -> Option<&[f64]> {
        None
    }

    fn wants(&self, rect: Rect<'_>) -> bool {
        !self.contest.beats_all_in(&self.limits, rect)
    }

    fn order(&self) -> Option<usize> {
        Some(self.contest.order)
    }

    fn take(&mut self, sites: &[Site]) -> bool {
        let mut standing = sites
            .iter()
            .filter(|site| !self.contest.beats(&self.limits, &site.place));
        let missing = standing.find(|site| !self.parts.iter().all(|part| part.accounts_for(site)));
        self.missing = missing.map(|site| site.id);
        self.missing.is_none()
    }
}

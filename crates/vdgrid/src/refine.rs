//! From the sites that may matter in a region to the lists of its cells, split where they are full.

use rayon::prelude::*;

use crate::Grid;
use crate::catchment::Catchment;
use crate::cell::EntryFormat;
use crate::contest::{Contest, Site, drop_repeats};
use crate::region::{Region, SUB_CELLS};
use crate::signature::signatures;
use crate::space::{DEEPEST, FRACTION_BITS, Space};

/// Less work than this is not shared among threads.
const LEAST_SHARED: usize = 2048;

/// A cell that is ready to be stored.
pub(crate) enum Draft {
    Vacant,
    Listed(Vec<u8>, Catchment),
    Split(Vec<Draft>),
}

impl Draft {
    /// The slots that its parts take, and theirs.
    pub(crate) fn slots(&self) -> usize {
        match self {
            Self::Split(parts) => SUB_CELLS + parts.iter().map(Self::slots).sum::<usize>(),
            _ => 0,
        }
    }
}

/// How many evenly spread sites lie inside a cell of the default size. Smaller cells list each site
/// more often, and larger ones give a query more to load.
pub(crate) fn sites_in_a_cell(dimensions: usize, order: usize) -> f64 {
    [8.0, 12.0, 8.0][dimensions - 2] * (order as f64 / 8.0).max(1.0)
}

pub(crate) struct Refiner {
    space: Space,
    order: usize,
    format: EntryFormat,
    /// A cell that lists more is full.
    full: usize,
    /// Splitting a full cell pays if so many of its sites lie inside it.
    crowd: usize,
    /// Where few do, their Voronoi cells are long and thin, and each split makes several copies of
    /// each. So many entries may be spent on a cell of the grid for that.
    allowance: usize,
    in_a_page: usize,
    /// The tree answers sooner than a longer chain would.
    pub(crate) longest: usize,
}

impl Refiner {
    pub(crate) fn new(grid: &Grid) -> Self {
        let (space, order, format) = (grid.space, grid.order(), grid.entries());
        let inside = sites_in_a_cell(space.dimensions, order);
        // A cell lists the sites inside it, and a rim as deep as the nearest few reach.
        let root = |value: f64| {
            (1..)
                .map(|n| f64::from(n) / 16.0)
                .find(|side| side.powi(space.dimensions as i32) >= value)
                .unwrap_or(value)
        };
        let usual = (root(inside) + 1.25 * root(order as f64)).powi(space.dimensions as i32);
        let full = (5.0 * usual) as usize;
        let spare = full as f64 / inside * grid.built_rows as f64 + 65_536.0;
        Self {
            space,
            order,
            format,
            full,
            crowd: (6.0 * inside) as usize,
            allowance: ((spare / space.cell_count() as f64) as usize).max(full),
            in_a_page: grid.page_size.payload_len(1) / (format.entry_size() + 2) - 1,
            longest: (2 * full).max(2048),
        }
    }

    pub(crate) fn contest(&self, region: &Region) -> Contest {
        Contest::new(&self.space, region, self.order)
    }

    /// Sites within the root of the [floor](Space::floor), which on the globe is about a metre, do
    /// not beat each other. Parts that are narrower than that would all list the same ones.
    fn can_split(&self, region: &Region) -> bool {
        let cells = (region.high[0] - region.low[0]) as f64 / (1u64 << FRACTION_BITS) as f64;
        region.depth < DEEPEST && cells * self.space.cell_size >= 8.0 * self.space.floor().sqrt()
    }

    /// Whether so many of `sites` lie inside `region` that splitting it parts them.
    pub(crate) fn is_crowded(&self, region: &Region, sites: &[Site]) -> bool {
        let mut inside = sites
            .iter()
            .filter(|site| region.contains(&self.space, &site.place));
        self.can_split(region) && inside.nth(self.crowd - 1).is_some()
    }

    /// The cells of `region`, in the order of its [halves](Region::halves).
    pub(crate) fn cells(&self, region: &Region, sites: &[Site]) -> Vec<(Region, Draft)> {
        let mut sites = self.contest(region).survivors(sites);
        let Some([first, second]) = region.halves() else {
            if sites.len() > self.full {
                drop_repeats(&mut sites, self.order);
            }
            return vec![(*region, self.cell(region, sites))];
        };
        let (mut cells, more) = match sites.len() {
            ..LEAST_SHARED => (self.cells(&first, &sites), self.cells(&second, &sites)),
            _ => rayon::join(
                || self.cells(&first, &sites),
                || self.cells(&second, &sites),
            ),
        };
        cells.extend(more);
        cells
    }

    fn cell(&self, region: &Region, mut sites: Vec<Site>) -> Draft {
        if sites.len() > 4 * self.full && self.is_crowded(region, &sites) {
            return self.split(region, sites.len(), |part, _| {
                self.contest(part).survivors(&sites)
            });
        }
        if sites.len() > 4 * self.full {
            sites = self.contest(region).finalists(sites);
            if sites.len() > 8 * self.longest {
                return Draft::Vacant;
            }
        }
        let mut signatures = signatures(&self.space, region, self.order, &sites);
        let mut crosses = signatures.iter();
        sites.retain(|_| crosses.next().is_some_and(|&signature| signature != 0));
        signatures.retain(|&signature| signature != 0);

        let allowance = self.allowance >> (4 * u32::from(region.depth)).min(usize::BITS - 1);
        if sites.len() > self.full
            && (self.is_crowded(region, &sites)
                || self.is_worth_thinning(region, &signatures, allowance))
        {
            return self.split(region, sites.len(), |_, sub_cell| {
                let crossing = sites
                    .iter()
                    .zip(&signatures)
                    .filter(|(_, signature)| *signature >> sub_cell & 1 == 1);
                crossing.map(|(site, _)| *site).collect()
            });
        }
        let longest = if region.depth == 0 {
            self.longest.min(allowance)
        } else {
            self.longest
        };
        if sites.is_empty() || sites.len() > longest {
            return Draft::Vacant;
        }
        let catchment = Catchment::of_cell(&self.space, &self.contest(region), &sites);
        Draft::Listed(self.format.encode(&sites, &signatures), catchment)
    }

    /// Whether a split would shorten a chain, within the allowance.
    fn is_worth_thinning(&self, region: &Region, signatures: &[u16], allowance: usize) -> bool {
        let crossing = |sub_cell: usize| {
            signatures
                .iter()
                .filter(|&signature| signature >> sub_cell & 1 == 1)
                .count()
        };
        let lengths: [usize; SUB_CELLS] = std::array::from_fn(crossing);
        let shorter = lengths
            .iter()
            .filter(|&&length| length <= signatures.len() / 2);
        signatures.len() > self.in_a_page
            && self.can_split(region)
            && shorter.count() >= SUB_CELLS / 2
            && lengths.iter().sum::<usize>() <= allowance
    }

    fn split(
        &self,
        region: &Region,
        work: usize,
        sites_of: impl Fn(&Region, usize) -> Vec<Site> + Sync,
    ) -> Draft {
        let part = |sub_cell| {
            let part = region.sub_cell(&self.space, sub_cell);
            self.cell(&part, sites_of(&part, sub_cell))
        };
        Draft::Split(match work {
            ..LEAST_SHARED => (0..SUB_CELLS).map(part).collect(),
            _ => (0..SUB_CELLS).into_par_iter().map(part).collect(),
        })
    }
}

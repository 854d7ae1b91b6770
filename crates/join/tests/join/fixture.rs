//! Rows to join, their files, and the answers of brute force.

use std::sync::Arc;

use fastrand::Rng;
use nearfile_bulk::{LoadOptions, Loader, load};
use nearfile_geom::{Metric, Probe, Scalar, Schema, Shape};
use nearfile_join::{Join, Pair, Pairs, Side};
use nearfile_pager::{MemoryStorage, Options, PageSize, Pager};
use nearfile_rows::{RowWriter, Rows};
use nearfile_tree::{Family, Tree};

pub(crate) fn schema(dimensions: usize, shape: Shape, metric: Metric) -> Schema {
    Schema::new(dimensions, Scalar::F64, shape, metric).unwrap()
}

pub(crate) fn plane() -> Schema {
    schema(2, Shape::Point, Metric::L2)
}

/// The R*-tree first, and those for points alone last.
pub(crate) fn families(shape: Shape) -> Vec<Arc<dyn Family>> {
    let mut families: Vec<Arc<dyn Family>> = vec![
        Arc::new(nearfile_rtree::RTree::default()),
        Arc::new(nearfile_xtree::XTree::default()),
        Arc::new(nearfile_cstree::CsTree::default()),
        Arc::new(nearfile_abatree::AbaTree::default()),
        Arc::new(
            nearfile_cirtree::CirTree::default()
                .with_active_axes(2)
                .unwrap(),
        ),
    ];
    families.truncate(if shape == Shape::Point { 5 } else { 3 });
    families
}

#[derive(Clone)]
pub(crate) struct Data {
    pub(crate) schema: Schema,
    pub(crate) ids: Vec<u64>,
    pub(crate) coords: Vec<f64>,
    /// `None` for no index.
    pub(crate) family: Option<Arc<dyn Family>>,
    pub(crate) loader: Loader,
    pub(crate) page_size: usize,
}

impl Data {
    /// Rows numbered from 0, for an R*-tree with small pages.
    pub(crate) fn new(schema: Schema, mut coords: Vec<f64>) -> Self {
        for row in coords.chunks_exact_mut(schema.width()) {
            schema.admit(row).unwrap();
        }
        Self {
            schema,
            ids: (0..(coords.len() / schema.width()) as u64).collect(),
            coords,
            family: families(schema.shape()).into_iter().next(),
            loader: Loader::Bisect,
            page_size: 512,
        }
    }

    /// Small shapes, or places on the whole globe. With `levels`, on a lattice, so that many tie.
    pub(crate) fn random(schema: Schema, rows: usize, levels: Option<u32>, seed: u64) -> Self {
        let (mut rng, mut coords) = (Rng::with_seed(seed), Vec::new());
        let mut share = || match levels {
            Some(levels) => f64::from(rng.u32(1..=levels)) / f64::from(levels),
            None => rng.f64(),
        };
        for _ in 0..rows {
            let start: Vec<f64> = match schema.metric() {
                Metric::Haversine => vec![360.0 * share() - 180.0, 180.0 * share() - 90.0],
                _ => (0..schema.dimensions()).map(|_| share()).collect(),
            };
            coords.extend(&start);
            match schema.shape() {
                Shape::Box => coords.extend(start.iter().map(|at| at + share() / 32.0)),
                Shape::Segment => coords.extend(start.iter().map(|at| at + (share() - 0.5) / 8.0)),
                _ => {}
            }
        }
        Self::new(schema, coords)
    }

    pub(crate) fn family(self, family: Option<Arc<dyn Family>>) -> Self {
        Self { family, ..self }
    }

    /// Ids in no order, half of them above 2^63.
    pub(crate) fn scattered_ids(mut self) -> Self {
        (self.ids.iter_mut()).for_each(|id| *id = (*id + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        self
    }

    fn rows(&self) -> impl Iterator<Item = (u64, &[f64])> {
        (self.ids.iter().copied()).zip(self.coords.chunks_exact(self.schema.width()))
    }

    pub(crate) fn side(&self) -> Side {
        let page_size = PageSize::new(self.page_size).unwrap();
        let storage = Arc::new(MemoryStorage::new());
        let pager = Pager::create(storage, page_size, Options::new()).unwrap();
        let mut txn = pager.begin().unwrap();
        let mut writer = RowWriter::new(Rows::new(self.schema), usize::MAX);
        for (id, row) in self.rows() {
            writer.insert(&mut txn, Some(id), row, &[]).unwrap();
        }
        let rows = writer.finish(&mut txn).unwrap();
        let tree = self.family.clone().map(|family| {
            let empty = Tree::empty(family, self.schema, page_size);
            load(empty, &rows, &LoadOptions::from(self.loader), &mut txn).unwrap()
        });
        let root = txn.write(b"root").unwrap();
        txn.commit(root).unwrap();
        let side = Side::new(pager.snapshot(), rows);
        match tree {
            Some(tree) => side.index(Arc::new(tree.clone())).tree(tree),
            None => side,
        }
    }
}

/// A join, and what it should give.
pub(crate) struct Case {
    pub(crate) name: String,
    pub(crate) join: Join,
    /// By left id, distance and right id. A self-join's are there both ways round.
    by_row: Vec<Pair>,
    /// Every pair, closest first.
    pub(crate) closest: Vec<Pair>,
    is_self: bool,
}

impl Case {
    /// Without `right`, a self-join.
    pub(crate) fn new(left: &Data, right: Option<&Data>) -> Self {
        let (is_self, other) = (right.is_none(), right.unwrap_or(left));
        let (mut probe, mut by_row) = (Probe::new(other.schema), Vec::new());
        for (id, row) in left.rows() {
            probe.set_row(left.schema, row);
            let partners = other.rows().filter(|partner| !is_self || partner.0 != id);
            by_row
                .extend(partners.map(|(partner, row)| Pair::new(id, partner, probe.distance(row))));
        }
        by_row.sort_unstable_by_key(|pair| (pair.left, pair.distance.to_bits(), pair.right));
        let mut closest = by_row.clone();
        closest.retain(|pair| !is_self || pair.left < pair.right);
        closest.sort_unstable_by_key(|pair| (pair.distance.to_bits(), pair.left, pair.right));
        let describe = |data: &Data| {
            let family = data.family.as_ref().map_or("scan", |family| family.name());
            format!("{} rows of {:?} in {family}", data.ids.len(), data.schema)
        };
        Self {
            name: format!("{} x {:?}", describe(left), right.map(describe)),
            join: match right {
                Some(right) => Join::new(left.side(), right.side()).unwrap(),
                None => Join::with_itself(left.side()),
            },
            by_row,
            closest,
            is_self,
        }
    }

    /// The first `count` of the closest pairs, or all.
    pub(crate) fn first(&self, count: usize) -> &[Pair] {
        &self.closest[..count.min(self.closest.len())]
    }

    pub(crate) fn within(&self, radius: f64) -> Vec<Pair> {
        let once = |pair: &&Pair| !self.is_self || pair.left < pair.right;
        let pairs = self.by_row.iter().filter(once);
        pairs
            .filter(|pair| pair.distance <= radius)
            .copied()
            .collect()
    }

    pub(crate) fn nearest(&self, count: usize) -> Vec<Pair> {
        let rows = self.by_row.chunk_by(|a, b| a.left == b.left);
        rows.flat_map(|row| row.iter().take(count))
            .copied()
            .collect()
    }
}

/// Every metric and pair of shapes, with and without ties, across the families and their heights.
pub(crate) fn cases() -> Vec<Case> {
    use {Metric::*, Shape::*};
    let spaces = [
        (2, L2, Point, Point),
        (3, L2, Point, Point),
        (1, L2, Box, Point),
        (20, L2, Point, Point),
        (3, L1, Point, Box),
        (2, Linf, Box, Box),
        (5, Cosine, Point, Point),
        (2, Haversine, Point, Point),
        (2, L2, Segment, Segment),
        (2, L2, Segment, Box),
        (2, L2, Box, Segment),
        (2, L2, Point, Segment),
        (2, L2, Segment, Point),
    ];
    let sizes = [(420, 90), (7, 500), (150, 150)];
    let mut cases = Vec::new();
    for (turn, (dimensions, metric, left, right)) in spaces.into_iter().enumerate() {
        for (round, levels) in [None, Some(6)].into_iter().enumerate() {
            let seed = 2 * turn + round;
            let side = |shape, scalar, rows, seed: usize| {
                let schema = Schema::new(dimensions, scalar, shape, metric).unwrap();
                let families = families(shape);
                Data {
                    loader: [Loader::Bisect, Loader::Insert][seed / 3 % 2],
                    page_size: [512, 512, 4096][seed % 3],
                    ..Data::random(schema, rows, levels, seed as u64)
                        .family(Some(families[seed % families.len()].clone()))
                }
            };
            let (rows, others) = sizes[seed % sizes.len()];
            let left = side(left, Scalar::F64, rows, seed).scattered_ids();
            let right = side(
                right,
                [Scalar::F32, Scalar::F64][turn % 2],
                others,
                3 * seed + 101,
            );
            cases.push(Case::new(&left, Some(&right)));
            if turn < 9 {
                cases.push(Case::new(if rows > 100 { &left } else { &right }, None));
            }
        }
    }
    cases
}

pub(crate) fn collect(pairs: Pairs) -> Vec<Pair> {
    pairs.collect::<Result<_, _>>().unwrap()
}

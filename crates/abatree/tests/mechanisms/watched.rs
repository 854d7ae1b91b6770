//! An ABA-tree in the plane, on small pages, whose policy's answers and nodes can be looked at.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use nearfile_abatree::AbaTree;
use nearfile_geom::{Boxes, Metric, Probe, Rect, Scalar, Schema, Shape};
use nearfile_index::{Description, Index, Neighbor, Request, Scratch};
use nearfile_pager::{MemoryStorage, Options, PageSize, Pager, Pages, Transaction, Usage};
use nearfile_rows::{RowWriter, Rows};
use nearfile_testkit::Result;
use nearfile_tree::{Codec, Editor, Entries, Family, NodeFacts, Overflow, Policy, Remedy, Tree};

pub(crate) type Point = [f64; 2];

pub(crate) fn uniform(count: usize) -> Vec<Point> {
    let mut rng = fastrand::Rng::with_seed(3);
    (0..count).map(|_| [rng.f64(), rng.f64()]).collect()
}

#[derive(Clone, Default)]
pub(crate) struct Seen {
    /// The level of each node that was cut.
    pub(crate) cuts: Vec<u8>,
    /// The level of each node that asked to be repartitioned.
    pub(crate) repartitions: Vec<u8>,
    leaf_boxes: Vec<Boxes>,
}

struct Spy {
    family: AbaTree,
    seen: Mutex<Seen>,
}

impl Family for Spy {
    fn name(&self) -> &'static str {
        self.family.name()
    }

    fn codec(&self) -> &dyn Codec {
        self.family.codec()
    }

    fn policy(&self) -> &dyn Policy {
        self
    }

    fn describe(
        &self,
        nodes: &mut dyn Iterator<Item = NodeFacts>,
        own: Description,
    ) -> Description {
        let nodes = Vec::from_iter(nodes);
        let decode = |node: &NodeFacts| self.codec().decode(&node.bounds, 2, node.count).unwrap();
        let lowest = nodes.iter().filter(|node| node.level == 1);
        self.seen.lock().unwrap().leaf_boxes = lowest.map(decode).collect();
        self.family.describe(&mut nodes.into_iter(), own)
    }
}

impl Policy for Spy {
    fn choose(&self, node: &Entries, rect: Rect<'_>, id: u64) -> usize {
        self.family.policy().choose(node, rect, id)
    }

    fn overflow(&self, node: &Entries, overflow: Overflow) -> Remedy {
        let remedy = self.family.policy().overflow(node, overflow);
        let mut seen = self.seen.lock().unwrap();
        match remedy {
            Remedy::Cut(_) => seen.cuts.push(node.level()),
            _ => seen.repartitions.push(node.level()),
        }
        remedy
    }

    fn min_fill(&self) -> f64 {
        self.family.policy().min_fill()
    }

    fn min_directory_fill(&self) -> f64 {
        self.family.policy().min_directory_fill()
    }

    fn partitions(&self) -> bool {
        self.family.policy().partitions()
    }
}

pub(crate) struct Watched {
    spy: Arc<Spy>,
    pager: Pager,
    rows: Rows,
    pub(crate) tree: Tree,
    pub(crate) model: BTreeMap<u64, Point>,
    pub(crate) budget: usize,
}

impl Watched {
    pub(crate) fn new(family: AbaTree) -> Result<Self> {
        let schema = Schema::new(2, Scalar::F64, Shape::Point, Metric::L2)?;
        let (storage, page_size) = (Arc::new(MemoryStorage::new()), PageSize::new(512)?);
        let seen = Mutex::default();
        let spy = Arc::new(Spy { family, seen });
        Ok(Self {
            tree: Tree::empty(spy.clone(), schema, page_size),
            spy,
            pager: Pager::create(storage, page_size, Options::new())?,
            rows: Rows::new(schema),
            model: BTreeMap::new(),
            budget: usize::MAX,
        })
    }

    pub(crate) fn of(points: &[Point]) -> Result<Self> {
        let mut watched = Self::new(AbaTree::default())?;
        watched.commit(points, &[])?;
        Ok(watched)
    }

    /// Inserts points, and then removes ids.
    pub(crate) fn commit(&mut self, points: &[Point], removed: &[u64]) -> Result<()> {
        let mut txn = self.pager.begin()?;
        let mut writer = RowWriter::new(self.rows.clone(), usize::MAX);
        let mut editor = Editor::new(self.tree.clone(), self.budget);
        for point in points {
            let id = writer.insert(&mut txn, None, point, &[])?;
            editor.insert(&mut txn, id, point)?;
            self.model.insert(id, *point);
        }
        for id in removed {
            writer.remove(&mut txn, *id, &mut Vec::new())?;
            editor.remove(&mut txn, *id, &self.model.remove(id).unwrap())?;
        }
        (self.rows, self.tree) = (writer.finish(&mut txn)?, editor.finish(&mut txn)?);
        seal(txn)
    }

    /// Commits the tree that `build` makes, in place of this one, whose pages are lost.
    pub(crate) fn replace(
        &mut self,
        build: impl FnOnce(Tree, &mut Transaction) -> Result<Tree>,
    ) -> Result<()> {
        let mut txn = self.pager.begin()?;
        self.tree = build(self.tree.emptied(), &mut txn)?;
        seal(txn)
    }

    pub(crate) fn seen(&self) -> Seen {
        self.spy.seen.lock().unwrap().clone()
    }

    pub(crate) fn fact(&self, name: &str) -> String {
        let description = self.tree.describe(&self.pager.snapshot()).unwrap();
        let found = description.facts().iter().find(|fact| fact.0 == name);
        found.expect(name).1.clone()
    }

    pub(crate) fn count(&self, name: &str) -> usize {
        self.fact(name).parse().unwrap()
    }

    /// The sum of the sides of the leaves' coded boxes.
    pub(crate) fn coded_margin(&self) -> f64 {
        self.fact("leaves");
        let nodes = self.seen().leaf_boxes;
        let sides = nodes.iter().flat_map(Boxes::iter).flat_map(Rect::sides);
        sides.map(|(low, high)| high - low).sum()
    }

    /// Checks the tree, that it has lost no page, and its answers. Gives the pages a query.
    pub(crate) fn verify(&self) -> Result<f64> {
        let snapshot = self.pager.snapshot();
        let mut usage = Usage::new(snapshot.page_count());
        self.tree.check(&snapshot, &self.rows, &mut usage)?;
        self.rows.check(&snapshot, &mut usage)?;
        usage.mark(snapshot.root().unwrap())?;
        snapshot.check(&usage)?;

        let (mut probe, mut scratch) = (Probe::new(self.rows.schema()), Scratch::default());
        let queries = self
            .model
            .values()
            .step_by(self.model.len().div_ceil(20).max(1));
        for query in queries.clone() {
            probe.set(query)?;
            let ranked = |(id, row): (&u64, &Point)| (probe.distance(row).to_bits(), *id);
            let mut all = Vec::from_iter(self.model.iter().map(ranked));
            all.sort_unstable();
            let nearest = all.iter().take(5);
            let expected = nearest.map(|&(bits, id)| Neighbor::new(id, f64::from_bits(bits)));
            let (request, mut found) = (Request::new(&snapshot).with_count(5), Vec::new());
            self.tree
                .nearest(&request, &probe, &mut scratch, &mut found)?;
            assert_eq!(found, Vec::from_iter(expected));
        }
        Ok(scratch.stats().pages as f64 / queries.count() as f64)
    }
}

fn seal(mut txn: Transaction) -> Result<()> {
    if let Some(old) = txn.root() {
        txn.free(old)?;
    }
    let root = txn.write(b"root")?;
    Ok(txn.commit(root)?)
}

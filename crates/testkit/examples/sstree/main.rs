//! A tree family from outside nearfile: the SS-tree, whose entries are bounding spheres.
//!
//! White and Jain, "Similarity Indexing with the SS-tree" (1996). A family says how a directory
//! node stores its bounds, and where entries go. Leaves, searches, joins, loaders, transactions and
//! the check come with the tree.
//!
//! `cargo run -p nearfile-testkit --example sstree` searches one, and `cargo test` with the same
//! arguments puts it through the suite that nearfile's own families pass.

mod sphere;

use std::sync::Arc;

use nearfile::{Builder, Metric, Scalar, Schema, Search, Shape};
use nearfile_geom::simd::InstructionSet;
use nearfile_geom::{Boxes, Norm, Probe, Rect};
use nearfile_tree::{Codec, Entries, Family, Overflow, Policy, Remedy, Split, Summaries, rules};

use sphere::Sphere;

struct SsTree;

impl Family for SsTree {
    fn name(&self) -> &'static str {
        "example.sstree"
    }

    fn codec(&self) -> &dyn Codec {
        self
    }

    fn policy(&self) -> &dyn Policy {
        self
    }

    /// Spheres suit `l2`, and `cosine` and `haversine`, which are `l2` on unit vectors.
    fn takes(&self, schema: Schema) -> bool {
        schema.metric().norm() == Norm::Squares
    }
}

/// The sphere of each row of a leaf, or of each child of a directory node.
fn spheres(node: &Entries) -> Vec<Sphere> {
    let sphere = |entry| match node.level() {
        0 => Sphere::around(node.boxes().get(entry)),
        _ => Sphere::from_numbers(node.summary(entry)),
    };
    (0..node.len()).map(sphere).collect()
}

/// A node is known to its parent by the sphere around its entries' spheres.
impl Summaries for SsTree {
    fn of(&self, node: &Entries) -> Vec<f64> {
        Sphere::enclosing(&spheres(node)).to_numbers()
    }

    fn read(&self, bytes: &[u8], axes: usize, count: usize) -> Option<Vec<Vec<f64>>> {
        let spheres = self.stored(bytes, axes, count)?;
        Some(spheres.iter().map(Sphere::to_numbers).collect())
    }
}

/// For each entry: its number of rows, its radius and its centroid, all as `f64`.
impl Codec for SsTree {
    fn size(&self, axes: usize, count: usize) -> usize {
        count * (2 + axes) * size_of::<f64>()
    }

    fn summaries(&self) -> Option<&dyn Summaries> {
        Some(self)
    }

    fn encode(&self, node: &Entries, out: &mut Vec<u8>) {
        let numbers = (0..node.len()).flat_map(|entry| node.summary(entry));
        numbers.for_each(|&number| Scalar::F64.write(number, out));
    }

    fn decode(&self, bytes: &[u8], axes: usize, count: usize) -> Option<Boxes> {
        let mut boxes = Boxes::new(axes);
        for sphere in self.stored(bytes, axes, count)? {
            boxes.push(Rect::new(&sphere.corners()));
        }
        Some(boxes)
    }

    fn gaps(
        &self,
        bytes: &[u8],
        probe: &Probe,
        _reach: f64,
        _: InstructionSet,
        gaps: &mut [f64],
    ) -> Option<()> {
        let spheres = self.stored(bytes, probe.schema().axes(), gaps.len())?;
        for (gap, sphere) in gaps.iter_mut().zip(spheres) {
            *gap = sphere.gap(probe.bounds());
        }
        Some(())
    }
}

impl SsTree {
    /// The spheres in a node's bytes, unless those are damaged.
    fn stored(&self, bytes: &[u8], axes: usize, count: usize) -> Option<Vec<Sphere>> {
        let mut numbers = Vec::new();
        Scalar::F64.read(bytes.get(..self.size(axes, count))?, &mut numbers);
        let is_sound = numbers.iter().all(|number| number.is_finite());
        is_sound.then(|| numbers.chunks(2 + axes).map(Sphere::from_numbers).collect())
    }
}

impl Policy for SsTree {
    /// The child with the nearest centroid.
    fn choose(&self, node: &Entries, rect: Rect<'_>, _id: u64) -> usize {
        let (new, children) = (Sphere::around(rect), spheres(node));
        least(0..node.len(), |child| {
            children[child].distance_to(&new.centroid)
        })
    }

    /// Reinserts the outermost entries, or else splits on the axis of most variance, at the place
    /// that leaves the least variance on both sides.
    fn overflow(&self, node: &Entries, overflow: Overflow) -> Remedy {
        if overflow.may_reinsert {
            return Remedy::Reinsert(rules::farthest_from_mean(node));
        }
        let entries = spheres(node);
        let axis = rules::widest_axis(entries.iter().map(|entry| &entry.centroid[..]));
        let place = |entry: &usize| entries[*entry].centroid[axis];
        let mut order = Vec::from_iter(0..node.len());
        order.sort_by(|a, b| place(a).total_cmp(&place(b)));

        let places = Vec::from_iter(order.iter().map(place));
        let fewest = (self.min_fill() * node.len() as f64) as usize;
        let cut = least(fewest..=node.len() - fewest, |cut| {
            variance(&places[..cut]) + variance(&places[cut..])
        });
        Remedy::Split(Split::new(axis, order.split_off(cut)))
    }
}

/// The first of the `choices` that costs least.
fn least(choices: impl Iterator<Item = usize>, cost: impl Fn(usize) -> f64) -> usize {
    let priced = choices.map(|choice| (cost(choice), choice));
    let cheapest = priced.min_by(|a, b| a.0.total_cmp(&b.0));
    cheapest.map_or(0, |(_, choice)| choice)
}

fn variance(values: &[f64]) -> f64 {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    values.iter().map(|at| (at - mean).powi(2)).sum::<f64>() / count
}

fn sstree() -> nearfile::Family {
    nearfile::Family::custom(|| Arc::new(SsTree))
}

fn main() -> nearfile_testkit::Result<()> {
    let schema = Schema::new(2, Scalar::F64, Shape::Point, Metric::L2)?;
    let mut build = Builder::new(schema).index(sstree()).in_memory()?;
    for step in 0..10_000 {
        build.insert(&[f64::from(step % 100), f64::from(step / 100)])?;
    }
    let snapshot = build.finish()?.snapshot();

    let mut searcher = snapshot.searcher(&Search::nearest(3).using(sstree()))?;
    for row in searcher.run(&[41.0, 7.25])? {
        println!("row {} is {:.2} away", row.id, row.distance);
    }
    println!("{} pages were read", searcher.stats().pages);
    Ok(())
}

nearfile_testkit::suite!(sstree(), |schema| SsTree.takes(schema));

#[test]
fn the_example_runs() -> nearfile_testkit::Result<()> {
    main()
}

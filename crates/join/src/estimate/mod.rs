//! Guesses at the distance within which there are so many pairs: the paper's `eDmax`.

mod power_law;
mod sample;
mod uniform;

use nearfile_geom::{Boxes, Coords, MAX_MAGNITUDE, Norm, Rect};
use nearfile_index::Stats;

use self::power_law::PowerLaw;
use self::uniform::Uniform;
use crate::Estimator;
use crate::error::Result;
use crate::trees::{TreeSide, Trees};

/// The rows that stand in for a root whose codec leaves some side unbounded.
const ROWS_FOR_AN_EXTENT: usize = 16;

pub(crate) struct Estimate {
    pairs: f64,
    model: Model,
}

enum Model {
    Uniform(Uniform),
    PowerLaw(PowerLaw),
}

impl Estimate {
    /// Where a sample's distances fit no power law, the estimate is the uniform one.
    pub(crate) fn new(trees: &Trees, estimator: Estimator, stats: &mut Stats) -> Result<Self> {
        let law = match estimator {
            Estimator::Uniform => None,
            Estimator::PowerLaw => PowerLaw::of_sample(trees, stats)?,
        };
        let model = match law {
            Some(law) => Model::PowerLaw(law),
            None => {
                let left = likely_extent(&trees.left, stats)?;
                let right = match trees.is_self {
                    true => left.clone(),
                    false => likely_extent(&trees.right, stats)?,
                };
                Model::Uniform(Uniform::new(
                    trees.metric(),
                    Rect::new(&left),
                    Rect::new(&right),
                ))
            }
        };
        let pairs = pair_count(trees);
        Ok(Self { pairs, model })
    }

    /// A distance within which there are about `count` pairs. It is never negative or NaN.
    pub(crate) fn cutoff(&self, count: u64) -> f64 {
        let share = count as f64 / self.pairs;
        let distance = match &self.model {
            _ if share >= 1.0 => f64::INFINITY,
            Model::Uniform(uniform) => uniform.distance(share),
            Model::PowerLaw(law) => law.distance(share),
        };
        if distance > 0.0 { distance } else { 0.0 }
    }
}

/// The number of pairs at any distance.
pub(crate) fn pair_count(trees: &Trees) -> f64 {
    let [left, right] = [&trees.left, &trees.right].map(|side| side.tree.len() as f64);
    match trees.is_self {
        true => left * (left - 1.0) / 2.0,
        false => left * right,
    }
}

/// The difference on one axis that alone makes this gap.
pub(crate) fn length_of(gap: f64, norm: Norm) -> f64 {
    match norm {
        Norm::Squares => gap.sqrt(),
        _ => gap,
    }
}

/// The corners of a box around all rows.
pub(crate) fn extent(side: &TreeSide, stats: &mut Stats) -> Result<Coords> {
    let boxes = match side.tree.root() {
        Some(root) if root.level() > 0 => side.children(root, stats)?.1,
        Some(root) => Boxes::of_rows(side.schema(), &side.leaf(root, stats)?.rows().1),
        None => Boxes::new(side.schema().axes()),
    };
    Ok(boxes.union())
}

/// The extent, but with a sample's bounds for those that the root does not know.
fn likely_extent(side: &TreeSide, stats: &mut Stats) -> Result<Coords> {
    let mut corners = extent(side, stats)?;
    let is_unbounded = |corner: &f64| corner.abs() >= MAX_MAGNITUDE;
    if corners.iter().any(is_unbounded) {
        let (_, rows) = sample::draw(side, ROWS_FOR_AN_EXTENT, 0, stats)?;
        let sampled = Boxes::of_rows(side.schema(), &rows).union();
        let both = corners.iter_mut().zip(sampled.iter().copied());
        both.filter(|(corner, _)| is_unbounded(corner))
            .for_each(|(corner, sampled)| *corner = sampled);
    }
    Ok(corners)
}

//! Where each loader cuts, and what becomes of a node that overflows.

use std::sync::Arc;

use nearfile_bulk::{LoadError, LoadOptions, Loader};
use nearfile_geom::Rect;
use nearfile_rtree::RTree;
use nearfile_tree::{ActiveAxes, Codec, Family, Policy};

use crate::fixture::{Data, points};

/// An R*-tree with only its second axis active, whose entries are longer than it expects.
struct Narrow {
    tree: RTree,
    /// The share of the true size that it expects.
    expected: f64,
}

impl Family for Narrow {
    fn name(&self) -> &'static str {
        "narrow"
    }

    fn codec(&self) -> &dyn Codec {
        self.tree.codec()
    }

    fn policy(&self) -> &dyn Policy {
        self.tree.policy()
    }

    fn active_axes(&self) -> Option<&dyn ActiveAxes> {
        Some(self)
    }
}

impl ActiveAxes for Narrow {
    fn of(&self, _: Rect<'_>) -> Vec<usize> {
        vec![1]
    }

    fn size_with(&self, bounds: Rect<'_>, count: usize) -> usize {
        (self.expected * self.codec().size(bounds.low().len(), count) as f64) as usize
    }
}

fn narrow(dimensions: usize, rows: usize, expected: f64) -> Data {
    let tree = RTree::default();
    Data {
        family: Arc::new(Narrow { tree, expected }),
        page_size: 4096,
        ..Data::uniform(points(dimensions), rows)
    }
}

#[test]
fn only_active_axes_are_cut() -> Result<(), LoadError> {
    for loader in [Loader::Bisect, Loader::Str] {
        for memory in [usize::MAX, 50_000] {
            let loaded = narrow(2, 8000, 1.0).load(&LoadOptions::from(loader).memory(memory))?;
            assert_eq!(
                loaded.leaves_in(&[0.5, 0.0], &[0.5, 1.0]),
                loaded.fact("leaves")
            );
            assert!(loaded.leaves_in(&[0.0, 0.5], &[1.0, 0.5]) <= 1);
        }
    }
    Ok(())
}

#[test]
fn a_node_that_overflows_is_split_and_failing_that_becomes_a_supernode() -> Result<(), LoadError> {
    let tree = narrow(16, 0, 1.0).empty_tree();
    // Rows for one node that is planned with this many times the children that fit.
    let nodes = |excess: f64, options: &LoadOptions| -> Result<[u64; 3], LoadError> {
        let leaves = (excess * tree.directory_capacity() as f64) as usize;
        let loaded = narrow(16, leaves * tree.leaf_capacity(), 0.1).load(options)?;
        Ok(["height", "directory nodes", "supernodes"].map(|name| loaded.fact(name)))
    };
    let papers = LoadOptions::new().split_ratio(9.0)?;
    assert_eq!(nodes(1.0, &papers)?, [2, 1, 0]);
    assert_eq!(nodes(1.5, &papers)?, [3, 3, 0]);
    assert_eq!(nodes(3.0, &papers)?, [3, 3, 2]);
    assert_eq!(nodes(1.5, &papers.ubbt(true))?, [2, 1, 1]);
    Ok(())
}

#[test]
fn str_makes_a_square_of_tiles() -> Result<(), LoadError> {
    // A lattice with 5 × 5 leaves of 160 rows.
    let value = |at: usize| match at % 2 {
        0 => (at / 2 % 50) as f64 / 49.0,
        _ => (at / 2 / 50) as f64 / 79.0,
    };
    let data = Data {
        page_size: 4096,
        ..Data::new(points(2), 4000, value)
    };
    let loaded = data.load(&Loader::Str.into())?;
    for at in [0.1, 0.3, 0.5, 0.7, 0.9] {
        assert_eq!(loaded.leaves_in(&[at, 0.0], &[at, 1.0]), 5);
        assert_eq!(loaded.leaves_in(&[0.0, at], &[1.0, at]), 5);
    }
    Ok(())
}

#[test]
fn hilbert_keeps_neighbours_together_beside_an_outlier() -> Result<(), LoadError> {
    let mut data = Data::uniform(points(4), 8000);
    data.coords[0] = 1e30;
    for memory in [usize::MAX, 100_000] {
        let loaded = data.load(&LoadOptions::from(Loader::Hilbert).memory(memory))?;
        assert!(loaded.leaves_in(&[0.3; 4], &[0.35; 4]) < loaded.fact("leaves") / 25);
    }
    Ok(())
}

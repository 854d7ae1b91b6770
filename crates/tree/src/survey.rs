//! Counts a tree's nodes and marks their pages, reading only the directory.

use nearfile_index::Description;
use nearfile_pager::{Pages, Result, Usage};

use crate::Tree;
use crate::directory::Directory;
use crate::link::Link;

/// A stored directory node, for its [family](crate::Family::describe) to describe.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct NodeFacts {
    /// Its height above the leaves.
    pub level: u8,
    /// The number of axes of the index space.
    pub axes: usize,
    /// The number of its entries.
    pub count: usize,
    /// The codec's bytes.
    pub bounds: Vec<u8>,
}

impl NodeFacts {
    fn read(tree: &Tree, pages: &dyn Pages, link: Link, level: u8) -> Result<Self> {
        let bytes = pages.read(link.extent())?;
        let node = Directory::open(&bytes, link, level)?;
        Ok(Self {
            level,
            axes: tree.schema.axes(),
            count: node.len(),
            bounds: node.bounds().to_vec(),
        })
    }
}

#[derive(Default)]
pub(crate) struct Survey {
    pages: u64,
    pub(crate) leaves: Vec<Link>,
    directories: Vec<(Link, u8)>,
    supernodes: u64,
}

pub(crate) fn survey(tree: &Tree, pages: &dyn Pages, usage: &mut Usage) -> Result<Survey> {
    let mut survey = Survey::default();
    survey.pages += tree.state.mark(usage)?;
    let mut waiting = Vec::from_iter(tree.root);
    while let Some((link, level)) = waiting.pop() {
        usage.mark(link.extent())?;
        survey.pages += u64::from(link.extent().pages());
        if level == 0 {
            survey.leaves.push(link);
            continue;
        }
        survey.directories.push((link, level));
        survey.supernodes += u64::from(link.extent().pages() > tree.capacity(level).pages);
        let bytes = pages.read(link.extent())?;
        waiting.extend(
            Directory::open(&bytes, link, level)?
                .links()
                .map(|child| (child, level - 1)),
        );
    }
    Ok(survey)
}

impl Survey {
    pub(crate) fn describe(self, tree: &Tree, pages: &dyn Pages) -> Result<Description> {
        let places = self.leaves.len().max(1) as f64 * tree.leaf_capacity() as f64;
        let shape = Description::new(self.pages)
            .with("height", tree.root.map_or(0, |(_, level)| level + 1))
            .with("leaves", self.leaves.len())
            .with(
                "leaf fill",
                format!("{:.0}%", 100.0 * tree.rows as f64 / places),
            )
            .with("directory nodes", self.directories.len())
            .with("supernodes", self.supernodes);
        let mut outcome = Ok(());
        let mut nodes = self.directories.iter().map_while(|&(link, level)| {
            let facts = NodeFacts::read(tree, pages, link, level);
            facts.map_err(|error| outcome = Err(error)).ok()
        });
        let description = tree.family.describe(&mut nodes, shape);
        outcome.map(|()| description)
    }
}

//! Counts a tree's nodes and marks their pages, reading only the directory.

use nearfile_index::Description;
use nearfile_pager::{Pages, Result, Usage};

use crate::Tree;
use crate::directory::Directory;

#[derive(Default)]
pub(crate) struct Survey {
    pages: u64,
    leaves: u64,
    directories: u64,
    supernodes: u64,
}

pub(crate) fn survey(tree: &Tree, pages: &dyn Pages, usage: &mut Usage) -> Result<Survey> {
    let mut survey = Survey::default();
    let mut waiting = Vec::from_iter(tree.root);
    while let Some((link, level)) = waiting.pop() {
        usage.mark(link.extent())?;
        survey.pages += u64::from(link.extent().pages());
        if level == 0 {
            survey.leaves += 1;
            continue;
        }
        survey.directories += 1;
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
    pub(crate) fn describe(self, tree: &Tree) -> Description {
        let places = self.leaves.max(1) as f64 * tree.leaf_capacity() as f64;
        Description::new(self.pages)
            .with("height", tree.root.map_or(0, |(_, level)| level + 1))
            .with("leaves", self.leaves)
            .with(
                "leaf fill",
                format!("{:.0}%", 100.0 * tree.rows as f64 / places),
            )
            .with("directory nodes", self.directories)
            .with("supernodes", self.supernodes)
    }
}

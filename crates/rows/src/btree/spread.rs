//! Entries from all over a tree, found without reading the rest.

use super::BTree;
use super::node::{Link, Node};
use nearfile_pager::{Pages, Result};

impl BTree {
    /// Calls `visit` with the leaf and the position there of the entry at each of the ascending
    /// `places`, which run from 0, the first entry, to 1. Places that meet give one call.
    pub(crate) fn each_at(
        self,
        pages: &dyn Pages,
        places: &mut [f64],
        visit: &mut dyn FnMut(&Node<'_>, usize) -> Result<()>,
    ) -> Result<()> {
        (self.root).map_or(Ok(()), |root| {
            descend(pages, Link::root(root), true, places, visit)
        })
    }
}

fn descend(
    pages: &dyn Pages,
    link: Link,
    is_last: bool,
    places: &mut [f64],
    visit: &mut dyn FnMut(&Node<'_>, usize) -> Result<()>,
) -> Result<()> {
    let bytes = pages.read(link.extent)?;
    let node = Node::parse(&bytes, link)?;
    let last = node.len() - 1;
    // Nodes are about equally full, but for those at the end, which may be nearly empty.
    let last_weight = match is_last && !node.is_leaf() {
        true => (len(pages, node.child(last))? / len(pages, node.child(0))?).min(1.0),
        false => 1.0,
    };
    (places.iter_mut()).for_each(|place| *place *= last as f64 + last_weight);
    let entry_at = |place: f64| (place as usize).min(last);
    for places in places.chunk_by_mut(|a, b| entry_at(*a) == entry_at(*b)) {
        let entry = entry_at(places[0]);
        if node.is_leaf() {
            visit(&node, entry)?;
            continue;
        }
        let weight = if entry == last { last_weight } else { 1.0 };
        (places.iter_mut()).for_each(|place| *place = (*place - entry as f64) / weight);
        let is_last = is_last && entry == last;
        descend(pages, node.child(entry), is_last, places, visit)?;
    }
    Ok(())
}

fn len(pages: &dyn Pages, link: Link) -> Result<f64> {
    Ok(Node::parse(&pages.read(link.extent)?, link)?.len() as f64)
}

//! The joins that keep a queue of pairs of nodes. For now they all sort.

use crate::error::Result;
use crate::pairs::Source;
use crate::passes::Passes;
use crate::sj_sort::SjSort;
use crate::trees::Trees;
use crate::{Algorithm, ClosestOptions};

pub(crate) fn closest(
    trees: Trees,
    _: usize,
    _: Algorithm,
    options: &ClosestOptions,
) -> Result<Box<dyn Source>> {
    incremental(trees, options)
}

pub(crate) fn incremental(trees: Trees, options: &ClosestOptions) -> Result<Box<dyn Source>> {
    let pass = SjSort::new(trees, options);
    Ok(Box::new(Passes::growing(pass, usize::MAX, usize::MAX)))
}

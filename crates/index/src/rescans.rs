//! The lazy cursor of an index that reads all its rows in every search.

use nearfile_geom::Probe;
use nearfile_pager::Result;

use crate::{Index, Neighbor, Request, Scratch};

/// A cursor that asks again for a much longer answer whenever it runs out, so that its memory
/// follows what was taken from it and not the size of the file.
pub(crate) struct Rescans<'a, I: ?Sized> {
    index: &'a I,
    request: Request<'a>,
    probe: Probe,
    found: Vec<Neighbor>,
    given: usize,
    exhausted: bool,
}

impl<'a, I: ?Sized> Rescans<'a, I> {
    pub(crate) fn new(index: &'a I, request: Request<'a>, probe: Probe) -> Self {
        Self {
            index,
            request,
            probe,
            found: Vec::new(),
            given: 0,
            exhausted: false,
        }
    }
}

impl<I: Index + ?Sized> Iterator for Rescans<'_, I> {
    type Item = Result<Neighbor>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.given == self.found.len() && !self.exhausted {
            let count = self
                .given
                .saturating_mul(16)
                .max(256)
                .min(self.request.count());
            self.found.clear();
            let request = self.request.with_count(count);
            let outcome = self.index.nearest(
                &request,
                &self.probe,
                &mut Scratch::default(),
                &mut self.found,
            );
            self.exhausted = self.found.len() < count || count == self.request.count();
            if let Err(error) = outcome {
                return Some(Err(error));
            }
        }
        let next = self.found.get(self.given)?;
        self.given += 1;
        Some(Ok(*next))
    }
}

//! What an index says about itself.

/// An index's size, and whatever else its family has to tell.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub struct Description {
    pages: u64,
    facts: Vec<(&'static str, String)>,
}

impl Description {
    /// Describes an index of `pages` pages.
    pub fn new(pages: u64) -> Self {
        Self {
            pages,
            facts: Vec::new(),
        }
    }

    /// Adds a fact.
    #[must_use]
    pub fn with(mut self, name: &'static str, value: impl ToString) -> Self {
        self.facts.push((name, value.to_string()));
        self
    }

    /// The pages that the index takes.
    pub fn pages(&self) -> u64 {
        self.pages
    }

    /// Names and values, such as a tree's height.
    pub fn facts(&self) -> &[(&'static str, String)] {
        &self.facts
    }
}

//! Tree families that are written outside nearfile.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::{Error, Family, Result, Schema};

/// What is in a [`Family::Custom`]. Two are equal if their names are.
#[derive(Clone, Copy)]
pub struct CustomFamily {
    pub(crate) name: &'static str,
    pub(crate) make: fn() -> Arc<dyn nearfile_tree::Family>,
}

impl Family {
    /// The tree family that `make` gives, which serves wherever one of nearfile's own does.
    ///
    /// Its name must have a dot in it. A file that has its index must be
    /// [opened with it](crate::OpenOptions::custom_family) to be changed or checked.
    pub fn custom(make: fn() -> Arc<dyn nearfile_tree::Family>) -> Self {
        let name = make().name();
        Self::Custom(CustomFamily { name, make })
    }
}

/// No name of nearfile's own will have a dot.
pub(crate) fn is_custom_name(name: &str) -> bool {
    name.contains('.')
}

impl CustomFamily {
    /// Refuses rows that it does not take, and a name that a later release could give to another.
    pub(crate) fn check(self, schema: Schema) -> Result<()> {
        let (name, family) = (self.name, Family::Custom(self));
        if !is_custom_name(name) {
            return Err(Error::option(format_args!(
                "the name of a custom family must have a dot in it, as in `example.{name}`"
            )));
        }
        match (self.make)().takes(schema) {
            true => Ok(()),
            false => Err(Error::Space { family, schema }),
        }
    }
}

impl PartialEq for CustomFamily {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for CustomFamily {}

impl Hash for CustomFamily {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.name.hash(state);
    }
}

impl fmt::Debug for CustomFamily {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.name)
    }
}

//! The index families.

use std::fmt;
use std::str::FromStr;

use crate::{CustomFamily, Schema, Shape, UnknownName};

/// A kind of index. All give the same answers; they differ in speed and size.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Family {
    /// Leaves the choice to nearfile, which takes the R*-tree, the VA-file or both, by a sample of
    /// the rows, and chooses again as they multiply. With a loader or its options, it is the R*-tree.
    #[default]
    Auto,
    /// The R*-tree, for any shape in few dimensions.
    Rtree,
    /// The X-tree, which grows a directory node where a split would leave much overlap.
    Xtree,
    /// The CS-tree, whose directory stores each bound in a few bits. It is for many dimensions.
    Cstree,
    /// The ABA-tree, for points in many dimensions. Its nodes never overlap.
    Abatree,
    /// The CIR-tree, for points whose variance lies in a few of many axes. It bounds only those.
    Cirtree,
    /// The VDGrid, which finds the nearest point in one page read, under `l2` in 2 to 4 dimensions
    /// or under `haversine`. An R*-tree inside it answers what it cannot.
    Vdgrid,
    /// The VA-file, for points in so many dimensions that no tree prunes them, such as embeddings.
    /// It scans a short code of every row, and measures only the rows that their codes let through.
    Vafile,
    /// A tree family from another crate. [`Family::custom`] makes one.
    Custom(CustomFamily),
}

impl Family {
    /// All of nearfile's own, `Auto` first.
    pub const ALL: &'static [Self] = &[
        Self::Auto,
        Self::Rtree,
        Self::Xtree,
        Self::Cstree,
        Self::Abatree,
        Self::Cirtree,
        Self::Vdgrid,
        Self::Vafile,
    ];

    /// The name that it displays as, parses from, and has in a file.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Rtree => "rtree",
            Self::Xtree => "xtree",
            Self::Cstree => "cstree",
            Self::Abatree => "abatree",
            Self::Cirtree => "cirtree",
            Self::Vdgrid => "vdgrid",
            Self::Vafile => "vafile",
            Self::Custom(custom) => custom.name,
        }
    }

    /// The family that a file means by `name`, if this version has it or it is among the `custom`.
    pub(crate) fn stored_as(name: &str, custom: &[Self]) -> Option<Self> {
        let mut known = Self::buildable().chain(custom.iter().copied());
        known.find(|family| family.name() == name)
    }

    /// The family that is meant where the planner has no say.
    pub(crate) fn resolved(self) -> Self {
        if self == Self::Auto {
            Self::Rtree
        } else {
            self
        }
    }

    pub(crate) fn takes_shape(self, shape: Shape) -> bool {
        shape == Shape::Point
            || matches!(
                self,
                Self::Auto | Self::Rtree | Self::Xtree | Self::Cstree | Self::Custom(_)
            )
    }

    pub(crate) fn takes(self, schema: Schema) -> bool {
        match self {
            Self::Vdgrid => nearfile_vdgrid::takes(schema),
            _ => self.takes_shape(schema.shape()),
        }
    }

    pub(crate) fn buildable() -> impl Iterator<Item = Self> {
        let all = Self::ALL.iter().copied();
        all.filter(|&family| family != Self::Auto)
    }
}

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Family {
    type Err = UnknownName;

    fn from_str(word: &str) -> Result<Self, UnknownName> {
        UnknownName::unless_among("index family", word, Self::ALL, Self::name)
    }
}

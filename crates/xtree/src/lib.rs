//! The X-tree family of nearfile.

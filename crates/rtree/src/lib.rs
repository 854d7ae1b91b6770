//! The R*-tree family of nearfile.

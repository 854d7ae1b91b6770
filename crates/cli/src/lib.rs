//! The nearfile command.

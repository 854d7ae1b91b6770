//! Every format, read and written.

mod allocations;
mod arrays;
mod common;
mod text;

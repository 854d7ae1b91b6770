//! The store of rows through its public interface.

mod damage;
mod filters;
mod model;
mod shuffled;
mod sizes;
mod table;

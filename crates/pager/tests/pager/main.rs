//! The pager through its public interface.

mod crashes;
mod damage;
mod files;
mod model;
mod space;
mod store;

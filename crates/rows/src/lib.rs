//! A copy-on-write store from ids to geometry and typed attributes.

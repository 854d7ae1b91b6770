//! Each of the ABA-tree's own mechanisms is made to act, and seen to.

mod bits;
mod partition;
mod refusal;
mod watched;

//! Clones: a person under a strategy, from baseline until they depart from it.

mod runs;
mod study;
mod survivors;

pub use runs::Runs;
pub use study::{Action, Decision, LastRow, Loss, Study, Timing, Walk, MOST_ACTIONS};
pub use survivors::Clones;

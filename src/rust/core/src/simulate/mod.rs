//! A simulated HIV cohort, a month at a time, so that the caller can steer it by any strategy.
//!
//! A person's random numbers depend only on the seed, the month and the person's number. Cohorts
//! run under two strategies therefore differ by the strategies alone.

mod baseline;
mod month;
mod random;

pub use baseline::{draw_baseline, BASELINE};
pub use month::{advance, Setting, Steering, STATE};

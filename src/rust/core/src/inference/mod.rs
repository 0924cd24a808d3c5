//! Uncertainty: by resampling people, or from the stacked estimating equations.

mod bootstrap;
mod covariance;
mod sandwich;

pub use bootstrap::{bootstrap, draw_counts, Draw, Replicate};
pub use covariance::{covariance, Covariance, Standardized};
pub use sandwich::{draw_normals, sandwich, Sandwich};

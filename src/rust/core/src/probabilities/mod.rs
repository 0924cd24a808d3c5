//! The chances of acting and of leaving, from pooled logistic regressions.

mod batch;
mod logistic;

pub use batch::{gradients, refit_batch, LANES};
pub use logistic::{Logistic, LogisticFit, Predictor};

//! What an estimator is given, and what it hands to the marginal structural models.

use super::sequential::History;
use crate::clones::{Clones, Runs, Study};
use crate::endpoint::{Endpoint, Response};
use crate::msm::{Sample, Solved};
use crate::numerics::error::{Error, Result};
use crate::numerics::monitor::Monitor;
use crate::probabilities::LogisticFit;
use crate::weights::{Population, Weights};
use ndarray::Array2;
use std::sync::Arc;

pub trait Estimator: Sync {
    /// A mass and a total for each clone, for each of the task's responses.
    fn values(&self, task: &Task) -> Result<Values>;
}

/// Whatever an estimator fitted on the way to its values.
pub trait Nuisance: Send + Sync {
    /// Adds to each person's row of `scores` how they move, through those fits, the sum of
    /// everybody's scores in the `solved` model. `models` are the action and censoring models.
    fn add_influence(
        &self,
        task: &Task,
        models: &[LogisticFit],
        solved: &Solved,
        scores: &mut Array2<f64>,
    ) -> Result<()>;
}

/// Some curves of one endpoint, in the cohort or in a resample of it.
pub struct Task<'a> {
    pub study: &'a Study<'a>,
    pub endpoint: &'a Endpoint<'a>,
    pub responses: Vec<Response<'a>>,
    pub history: Option<&'a History<'a>>,
    pub population: &'a Population<'a>,
    /// The clones that follow their strategy to the endpoint, and their weights.
    pub clones: &'a Clones,
    pub weights: &'a Weights,
    pub truncate: Option<f64>,
    /// A replicate reports no progress, and is never asked for its influence.
    pub is_replicate: bool,
    pub monitor: &'a Monitor,
}

impl<'a> Task<'a> {
    /// The regressors, for an estimator that cannot do without them.
    pub fn history(&self) -> Result<&'a History<'a>> {
        self.history.ok_or_else(|| Error::Malformed("an estimator lacks its history".to_owned()))
    }

    /// Tells whoever waits that one more step of a long estimate is done.
    pub fn advance(&self) {
        if !self.is_replicate {
            self.monitor.advance();
        }
    }
}

pub struct Values {
    /// The clones that bring something, and what they bring to each response's model.
    pub runs: Arc<Runs>,
    pub samples: Vec<Sample>,
    /// Whether the values of a small group can average outside the range of the response.
    pub leave_range: bool,
    pub nuisance: Box<dyn Nuisance>,
}

//! The estimating equation of the cap on the weights, which is a quantile of the sample.

use crate::clones::Runs;
use crate::weights::quantile;

/// How the log of the cap moves. Each has a value a run.
pub struct CapMoves {
    /// With the run's being in the sample.
    pub direct: Vec<f64>,
    /// With the log of the run's weight: the cap follows the average of the weights around it.
    pub following: Vec<f64>,
}

impl CapMoves {
    /// `weights` are those before the cap, which is their `share` quantile.
    pub fn new(runs: &Runs, weights: &[f64], everybody: &[f64], share: f64) -> Self {
        let reach = 0.5 * share.min(1.0 - share);
        let [low, cap, high] =
            [share - reach, share, share + reach].map(|at| quantile(runs, weights, everybody, at));
        let clones = |run: usize| runs.span(run).len() as f64;
        let count_if = |holds: &dyn Fn(f64) -> bool| -> Vec<f64> {
            (0..weights.len()).map(|run| clones(run) * f64::from(holds(weights[run]))).collect()
        };
        let (above, near) = (count_if(&|w| w > cap), count_if(&|w| low <= w && w <= high));
        let all: f64 = (0..weights.len()).map(clones).sum();
        let (share_above, all_near) =
            (above.iter().sum::<f64>() / all, near.iter().sum::<f64>().max(1.0));
        // One over the density of the log weights at the cap.
        let sparsity = (high / low).ln() / all_near;
        Self {
            direct: (0..weights.len())
                .map(|run| sparsity * (above[run] - share_above * clones(run)))
                .collect(),
            following: near.iter().map(|count| count / all_near).collect(),
        }
    }
}

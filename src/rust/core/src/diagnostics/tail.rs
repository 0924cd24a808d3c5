//! How heavy the upper tail of each strategy's weights is.

use crate::clones::Runs;
use rayon::prelude::*;

/// A shorter tail than this says nothing of its shape.
const SHORTEST_TAIL: usize = 5;

/// For each strategy, the shape of a generalized Pareto distribution fitted to its largest weights,
/// or NaN. From 0.5 on, a weight's variance is infinite (Vehtari and others 2024).
pub fn tail_indices(runs: &Runs, weights: &[f64], strategies: usize) -> Vec<f64> {
    let tail_length = |clones: f64| (0.2 * clones).min(3.0 * clones.sqrt()).ceil() as usize;
    let lengths: Vec<usize> =
        runs.sum_by_strategy(strategies, |_, _| 1.0).into_iter().map(tail_length).collect();
    let mut heaviest_first: Vec<usize> = (0..weights.len()).collect();
    heaviest_first.sort_unstable_by(|&a, &b| weights[b].total_cmp(&weights[a]));
    // Each tail ends with the first weight that is not part of it.
    let mut tails = vec![Vec::new(); strategies];
    for run in heaviest_first {
        for strategy in runs.span(run) {
            if tails[strategy].len() <= lengths[strategy] {
                tails[strategy].push(weights[run]);
            }
        }
    }
    let index = |tail: &Vec<f64>| match tail.split_last() {
        Some((floor, above)) => {
            let excesses = above.iter().rev().map(|weight| weight - floor);
            pareto_shape(&excesses.filter(|&excess| excess > 1e-9 * floor).collect::<Vec<_>>())
        }
        None => f64::NAN,
    };
    tails.par_iter().map(index).collect()
}

/// The estimate of Zhang and Stephens (2009) from positive `excesses` in rising order.
///
/// It averages the rate -shape / scale over a grid, weighted by the profile likelihood.
fn pareto_shape(excesses: &[f64]) -> f64 {
    let count = excesses.len();
    if count < SHORTEST_TAIL {
        return f64::NAN;
    }
    let (quartile, largest) = (excesses[(count + 2) / 4 - 1], excesses[count - 1]);
    let shape_at =
        |rate: f64| excesses.iter().map(|x| (-rate * x).ln_1p()).sum::<f64>() / count as f64;
    let points = 30 + (count as f64).sqrt() as usize;
    let on_grid = |point: usize| {
        let spacing = 1.0 - (points as f64 / (point as f64 + 0.5)).sqrt();
        let rate = 1.0 / largest + spacing / (3.0 * quartile);
        let shape = shape_at(rate);
        (rate, count as f64 * ((-rate / shape).ln() - shape - 1.0))
    };
    let grid: Vec<(f64, f64)> = (0..points).map(on_grid).filter(|at| at.1.is_finite()).collect();
    let peak = grid.iter().fold(f64::NEG_INFINITY, |peak, at| peak.max(at.1));
    let (mut sum, mut mass) = (0.0, 0.0);
    for (rate, log_likelihood) in grid {
        sum += rate * (log_likelihood - peak).exp();
        mass += (log_likelihood - peak).exp();
    }
    shape_at(sum / mass)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_index_of_pareto_weights_is_their_shape() {
        let people = 40_000;
        let runs = Runs {
            people: (0..people).map(|person| (person, person..person + 1)).collect(),
            strategies: vec![0..1; people],
        };
        for shape in [0.2, 0.7] {
            let quantile = |person: usize| ((person as f64 + 0.5) / people as f64).powf(-shape);
            let weights: Vec<f64> = (0..people).map(quantile).collect();
            let found = tail_indices(&runs, &weights, 2);
            assert!((found[0] - shape).abs() < 0.02 && found[1].is_nan());
        }
        assert!(tail_indices(&runs, &vec![2.0; people], 1)[0].is_nan());
    }
}

//! Inverse probability weights of the surviving clones, and their cap.

use crate::analysis::Analysis;
use crate::clones::{Clones, Runs};
use crate::error::Result;
use crate::logistic::Predictor;
use crate::monitor::Monitor;
use crate::study::Study;
use std::ops::Range;

pub struct Weights {
    /// One a run, capped. People whom the resample lacks have zero.
    pub values: Vec<f64>,
    /// Infinite without truncation.
    pub cap: f64,
}

/// How many of a person's rows in model number `model` enter a weight that runs through `steps` rows.
///
/// Loss comes last in a row, so the last row's chance of staying does not count.
pub fn rows_counted(study: &Study, model: usize, person: usize, steps: usize) -> usize {
    match study.actions.get(model) {
        Some(action) => {
            let decisions = action.model.steps(person);
            decisions.end.min(steps).saturating_sub(decisions.start)
        }
        None => steps - 1,
    }
}

/// The fitted action and censoring models of one sample, and how often it has each person.
pub struct Weighting<'a> {
    pub predictors: Vec<Predictor<'a>>,
    pub counts: &'a [f64],
}

impl Analysis<'_> {
    pub fn weighting<'a>(
        &'a self,
        coefficients: &'a [Vec<f64>],
        counts: &'a [f64],
    ) -> Weighting<'a> {
        Weighting { predictors: self.study.predictors(coefficients), counts }
    }

    /// Both endpoints' weights in each sample, not yet capped. Followers lie far apart in memory,
    /// so each is visited once for all the samples.
    pub fn uncapped_weights(
        &self,
        clones: &[Clones; 2],
        samples: &[Weighting],
        monitor: &Monitor,
    ) -> Result<Vec<[Vec<f64>; 2]>> {
        let zeros = |_| clones.each_ref().map(|clones| vec![0.0; clones.agreement.len()]);
        let mut weights: Vec<_> = samples.iter().map(zeros).collect();
        let mut waiting = clones.each_ref().map(|clones| clones.runs.people.iter().peekable());
        let mut inverses = vec![Vec::new(); self.study.models().count()];
        while let Some(person) = waiting.iter_mut().filter_map(|next| Some(next.peek()?.0)).min() {
            monitor.check()?;
            let own = waiting.each_mut().map(|next| next.next_if(|follower| follower.0 == person));
            for (sample, weights) in
                samples.iter().zip(&mut weights).filter(|(s, _)| s.counts[person] > 0.0)
            {
                let predictors = sample.predictors.iter().zip(&mut inverses);
                predictors.for_each(|(predictor, out)| predictor.inverse_chances(person, out));
                for (e, follower) in
                    own.iter().enumerate().filter_map(|(e, own)| Some((e, (*own)?)))
                {
                    self.weigh_follower(e, &clones[e], follower, &inverses, &mut weights[e]);
                }
            }
        }
        Ok(weights)
    }

    #[inline(always)]
    fn weigh_follower(
        &self,
        e: usize,
        clones: &Clones,
        (person, runs): &(usize, Range<usize>),
        inverses: &[Vec<f64>],
        weights: &mut [f64],
    ) {
        let steps = self.endpoints[e].steps[*person];
        let counted = |(model, inverse): (usize, &Vec<f64>)| {
            inverse[..rows_counted(&self.study, model, *person, steps)].iter().product::<f64>()
        };
        let product: f64 = inverses.iter().enumerate().map(counted).product();
        for run in runs.clone() {
            let naturals = clones.naturals(run).iter();
            let unweighted = naturals.map(|&(action, row)| inverses[action as usize][row as usize]);
            weights[run] = clones.agreement[run] * product / unweighted.product::<f64>();
        }
    }

    pub(crate) fn cap(
        &self,
        clones: &[Clones; 2],
        weights: [Vec<f64>; 2],
        counts: &[f64],
    ) -> [Weights; 2] {
        let mut weights = weights.map(|values| Weights { values, cap: f64::INFINITY });
        if let Some(share) = self.truncate {
            for (Weights { values, cap }, clones) in weights.iter_mut().zip(clones) {
                *cap = quantile(&clones.runs, values, counts, share);
                values
                    .iter_mut()
                    .filter(|weight| **weight > *cap)
                    .for_each(|weight| *weight = *cap);
            }
        }
        weights
    }

    /// Both endpoints' weights in one sample.
    pub fn weigh(
        &self,
        clones: &[Clones; 2],
        sample: &Weighting,
        monitor: &Monitor,
    ) -> Result<[Weights; 2]> {
        let uncapped =
            self.uncapped_weights(clones, std::slice::from_ref(sample), monitor)?.remove(0);
        Ok(self.cap(clones, uncapped, sample.counts))
    }
}

/// The type 7 quantile of the positive weights, each clone counted as often as its person was drawn.
pub(crate) fn quantile(runs: &Runs, weights: &[f64], counts: &[f64], share: f64) -> f64 {
    let mut sorted: Vec<(f64, f64)> = (runs.iter().filter(|&(_, run)| weights[run] > 0.0))
        .map(|(person, run)| (weights[run], counts[person] * runs.span(run).len() as f64))
        .collect();
    sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let place = (sorted.iter().map(|entry| entry.1).sum::<f64>() - 1.0) * share;
    let order_statistic = |rank: f64| {
        let mut passed = 0.0;
        let reached = sorted.iter().find(|entry| {
            passed += entry.1;
            passed > rank
        });
        reached.map_or(f64::INFINITY, |entry| entry.0)
    };
    let (low, high) = (order_statistic(place.floor()), order_statistic(place.ceil()));
    if high > low {
        low + (place - place.floor()) * (high - low)
    } else {
        low
    }
}

/// For each strategy, the sum of `term(person, run)` over its clones.
pub fn sum_by_strategy(
    runs: &Runs,
    strategies: usize,
    term: impl Fn(usize, usize) -> f64,
) -> Vec<f64> {
    let mut sums = vec![0.0; strategies];
    for (person, run) in runs.iter() {
        let value = term(person, run);
        sums[runs.span(run)].iter_mut().for_each(|sum| *sum += value);
    }
    sums
}

/// Each strategy's number of clones, total weight, and effective number by Kish's formula.
pub fn sizes(runs: &Runs, weights: &[f64], strategies: usize) -> [Vec<f64>; 3] {
    let [clones, total, squares] =
        [0, 1, 2].map(|power| sum_by_strategy(runs, strategies, |_, run| weights[run].powi(power)));
    let kish =
        |(total, squares): (&f64, f64)| if squares > 0.0 { total * total / squares } else { 0.0 };
    let effective = total.iter().zip(squares).map(kish).collect();
    [clones, total, effective]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cap_counts_each_clone_and_each_draw() {
        let runs = Runs { people: vec![(0, 0..2), (1, 2..3)], strategies: vec![0..2, 2..3, 0..1] };
        // The clones are 1, 1, 4, 8, 8.
        let cap = |share| quantile(&runs, &[1.0, 4.0, 8.0], &[1.0, 2.0], share);
        assert_eq!([cap(0.25), cap(0.375), cap(0.625), cap(1.0)], [1.0, 2.5, 6.0, 8.0]);
    }
}

//! What became of the clones, and how their weights behave.

use crate::algebra::add_scaled;
use crate::analysis::Analysis;
use crate::clones::Runs;
use crate::error::Result;
use crate::logistic::Predictor;
use crate::monitor::Monitor;
use crate::strategy::Chance;
use crate::study::{Decision, Ending, Endpoint, Study};
use crate::weights::sum_by_strategy;
use ndarray::{s, Array2, Array3};

/// The ways in which a clone leaves, in the order of [`Fates::exits`].
pub const EXITS: [&str; 3] = ["too_early", "too_late", "lost"];

pub struct Fates {
    /// Clones by way of leaving, step and strategy.
    pub exits: Array3<f64>,
    /// By strategy, the sums of the weights and of their squares over clones followed to the end,
    /// and the weight that left with people for whom no censoring model makes up. None is capped.
    pub weights: Array2<f64>,
    /// For each model and each of its rows, how many of the person's clones are asked to act, and
    /// how many to wait. The censoring model's rows have the clones at risk in both.
    pub asked: Vec<[Vec<f64>; 2]>,
}

impl Study<'_> {
    pub fn fates(
        &self,
        endpoint: &Endpoint,
        predictors: &[Predictor],
        monitor: &Monitor,
    ) -> Result<Fates> {
        let rows =
            |predictor: &Predictor| [(); 2].map(|()| vec![0.0; predictor.design().rows.total()]);
        let mut fates = Fates {
            exits: Array3::zeros((EXITS.len(), self.cohort.steps(), self.strategies)),
            weights: Array2::zeros((3, self.strategies)),
            asked: predictors.iter().map(rows).collect(),
        };
        let mut inverses = vec![Vec::new(); predictors.len()];
        let mut decisions = Vec::new();
        for person in 0..self.cohort.people() {
            monitor.check()?;
            predictors
                .iter()
                .zip(&mut inverses)
                .for_each(|(p, out)| p.inverse_chances(person, out));
            self.for_each_run(|strategy| {
                decisions.clear();
                let walk =
                    self.walk(endpoint, person, strategy, |decision| decisions.push(decision));
                let run = strategy..walk.until;
                let weight = self.record_decisions(
                    person,
                    &decisions,
                    run.len() as f64,
                    &inverses,
                    &mut fates,
                );
                let steps = walk.departure.map_or(endpoint.steps[person], |decision| decision.step);
                self.record_risk_of_loss(person, steps, run.len() as f64, &mut fates);
                let mut exit = |way, step| {
                    fates.exits.slice_mut(s![way, step, run.clone()]).mapv_inplace(|n: f64| n + 1.0)
                };
                if let Some(decision) = walk.departure {
                    exit(usize::from(!decision.acted), decision.step);
                    return walk;
                }
                let staying =
                    inverses.get(self.actions.len()).map_or(&[][..], |all| &all[..steps - 1]);
                let weight = weight * staying.iter().product::<f64>();
                let sums = if endpoint.ending[person] == Ending::Dropped {
                    exit(2, steps - 1);
                    [0.0, 0.0, if self.is_lost(person) { 0.0 } else { weight }]
                } else {
                    [weight, weight * weight, 0.0]
                };
                for (row, value) in sums.into_iter().enumerate() {
                    fates.weights.slice_mut(s![row, run.clone()]).mapv_inplace(|sum| sum + value);
                }
                walk
            });
        }
        Ok(fates)
    }

    /// Returns the product of the decisions' factors.
    fn record_decisions(
        &self,
        person: usize,
        decisions: &[Decision],
        clones: f64,
        inverses: &[Vec<f64>],
        fates: &mut Fates,
    ) -> f64 {
        let mut weight = 1.0;
        for decision in decisions {
            if let (Chance::Fixed(q), Some(agreement)) = (decision.chance, decision.agreement()) {
                let model = &self.actions[decision.action].model;
                let own_row = decision.step - model.first_step;
                let row = model.design.rows.of(person).start + own_row;
                fates.asked[decision.action][0][row] += clones * q;
                fates.asked[decision.action][1][row] += clones * (1.0 - q);
                weight *= agreement * inverses[decision.action][own_row];
            }
        }
        weight
    }

    fn record_risk_of_loss(&self, person: usize, steps: usize, clones: f64, fates: &mut Fates) {
        if let Some(model) = &self.censoring {
            for asked in &mut fates.asked[self.actions.len()] {
                model.design.rows.of(person).take(steps).for_each(|row| asked[row] += clones);
            }
        }
    }

    fn is_lost(&self, person: usize) -> bool {
        let flagged = |model: &crate::logistic::Logistic| {
            model.event[model.design.rows.of(person)].contains(&1)
        };
        self.censoring.as_ref().is_some_and(flagged)
    }
}

/// For each strategy, the weight that `share` of its clones do not exceed. NaN where it has none.
pub fn weight_quantiles(runs: &Runs, weights: &[f64], strategies: usize, share: f64) -> Vec<f64> {
    let mut order: Vec<usize> = (0..weights.len()).collect();
    order.sort_unstable_by(|&a, &b| weights[a].total_cmp(&weights[b]));
    let mut wanted = sum_by_strategy(runs, strategies, |_, _| 1.0);
    wanted.iter_mut().for_each(|count| *count *= share);
    let mut quantiles = vec![f64::NAN; strategies];
    for run in order {
        for strategy in runs.span(run) {
            if wanted[strategy] > 0.0 {
                quantiles[strategy] = weights[run];
                wanted[strategy] -= 1.0;
            }
        }
    }
    quantiles
}

impl Analysis<'_> {
    /// Each strategy's own weighted mean of a curve's response, and its standard error were the
    /// weights known.
    pub fn own_means(&self, curve: usize, runs: &Runs, weights: &[f64]) -> [Vec<f64>; 2] {
        let (response, strategies) = (self.curves[curve].response, self.study.strategies);
        let mass = sum_by_strategy(runs, strategies, |_, run| weights[run]);
        let total =
            sum_by_strategy(runs, strategies, |person, run| weights[run] * response[person]);
        let means: Vec<f64> = total.iter().zip(&mass).map(|(total, mass)| total / mass).collect();
        let mut squares = vec![0.0; strategies];
        for (person, run) in runs.iter() {
            let span = runs.span(run);
            let deviations: Vec<f64> =
                means[span.clone()].iter().map(|mean| (response[person] - mean).powi(2)).collect();
            add_scaled(&mut squares[span], weights[run].powi(2), &deviations);
        }
        let errors =
            squares.iter().zip(&mass).map(|(squares, mass)| squares.sqrt() / mass).collect();
        [means, errors]
    }
}

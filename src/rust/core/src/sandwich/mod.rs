//! Analytic uncertainty from the stacked estimating equations, a person at a time.
//!
//! A person moves a curve's coefficients by H^-1 (U + sum over models of D I^-1 S): U is their
//! score in the marginal structural model, S their score in an action or censoring model with
//! information I, and D the derivative of everybody's U by that model's coefficients. A cap on
//! the weights is one more such equation.

mod cap;
mod covariance;

pub use covariance::{covariance, Covariance, Standardized};

use crate::algebra::{add_scaled, product};
use crate::analysis::{coefficients_of, Fitted};
use crate::error::Result;
use crate::logistic::Predictor;
use crate::monitor::Monitor;
use crate::weights::rows_counted;
use cap::CapMoves;
use ndarray::{aview1, Array1, Array2, Axis};
use rand::{Rng, SeedableRng};
use rayon::prelude::*;
use std::ops::Range;

/// U for some followers, one after another, and their part of each model's D'.
struct Scores {
    own: Vec<f64>,
    derivatives: Vec<Array2<f64>>,
}

/// The prepared parts of the linear predictor, for people and for cells.
type Parts = (Vec<f64>, Vec<f64>);

struct Cap {
    moves: CapMoves,
    /// For each run, whether the cap lowers its weight.
    capped: Vec<bool>,
    /// The derivative of everybody's U by the log of the cap.
    pull: Array1<f64>,
}

impl Fitted<'_> {
    /// For each curve, how far each person moves its coefficients: a row a person.
    pub fn influence(&self, monitor: &Monitor) -> Result<Vec<Array2<f64>>> {
        let coefficients = coefficients_of(&self.models);
        let mut predictors = self.analysis.study.predictors(&coefficients);
        // Pseudo-responses are built so that errors in the fitted models cancel, to first order.
        if self.analysis.history.is_some() {
            predictors.clear();
        }
        let (mut influence, mut loadings) = (Vec::new(), Vec::new());
        for place in 0..self.analysis.curves.len() {
            let scores = self.scores(place, &predictors, monitor)?;
            let bread = self.estimate.fits[place].factor.inverse();
            let mut own = Array2::zeros((self.analysis.study.cohort.people(), bread.nrows()));
            let followers = &self.runs(place).people;
            for ((person, _), score) in followers.iter().zip(scores.own.chunks(bread.nrows())) {
                own.row_mut(*person).assign(&aview1(score));
            }
            influence.push(product(own.view(), bread.view()));
            let through = |(derivative, model): (&Array2<f64>, &crate::logistic::LogisticFit)| {
                product(
                    model.inverse_information.view(),
                    product(derivative.view(), bread.view()).view(),
                )
            };
            loadings
                .push(scores.derivatives.iter().zip(&self.models).map(through).collect::<Vec<_>>());
        }
        for (model, predictor) in predictors.iter().enumerate() {
            let scores = predictor.scores(monitor)?;
            influence.par_iter_mut().zip(&loadings).for_each(|(total, loadings)| {
                *total += &product(scores.view(), loadings[model].view());
            });
        }
        Ok(influence)
    }

    /// Each of a follower's runs' part of U, a row each.
    fn run_scores(
        &self,
        place: usize,
        parts: &Parts,
        (person, own): &(usize, Range<usize>),
    ) -> Array2<f64> {
        let (msm, family) = (&self.analysis.curves[place].msm, self.estimate.fits[place].family);
        let (runs, sample) = (self.runs(place), &self.estimate.samples[place]);
        let first_cell = msm.cells(msm.class[*person] as usize).start;
        let mut scores = Array2::zeros((own.len(), msm.width()));
        let rows = scores.as_slice_mut().unwrap_or(&mut []).chunks_mut(msm.width());
        for (run, score) in own.clone().zip(rows) {
            let mut total = 0.0;
            for cell in runs.span(run).map(|strategy| first_cell + strategy) {
                let mean = family.moments(parts.0[*person], parts.1[cell]).0;
                let residual = sample.total[run] - sample.mass[run] * mean;
                msm.cell.add_to(cell, residual, score);
                total += residual;
            }
            msm.person.add_to(*person, total, score);
        }
        scores
    }

    fn cap(&self, place: usize, parts: &Parts, share: f64, monitor: &Monitor) -> Result<Cap> {
        let (analysis, runs) = (self.analysis, self.runs(place));
        let e = analysis.curves[place].endpoint;
        let (coefficients, everybody) = (coefficients_of(&self.models), analysis.everybody());
        let sample = [analysis.weighting(&coefficients, &everybody)];
        let uncapped = &analysis.uncapped_weights(&self.clones, &sample, monitor)?[0][e];
        let capped: Vec<bool> =
            uncapped.iter().map(|&weight| weight > self.estimate.weights[e].cap).collect();
        let mut pull = Array1::zeros(analysis.curves[place].msm.width());
        for follower in runs.people.iter().filter(|(_, own)| capped[own.clone()].contains(&true)) {
            let scores = self.run_scores(place, parts, follower);
            let own = follower.1.clone().zip(scores.rows());
            own.filter(|(run, _)| capped[*run]).for_each(|(_, score)| pull += &score);
        }
        Ok(Cap { moves: CapMoves::new(runs, uncapped, &everybody, share), capped, pull })
    }

    fn scores(&self, place: usize, predictors: &[Predictor], monitor: &Monitor) -> Result<Scores> {
        let (msm, fit) = (&self.analysis.curves[place].msm, &self.estimate.fits[place]);
        let parts = msm.parts(fit.family, &fit.coefficients);
        let truncate = self.analysis.truncate.filter(|_| self.analysis.history.is_none());
        let cap = truncate.map(|share| self.cap(place, &parts, share, monitor)).transpose()?;
        let followers = &self.runs(place).people;
        let work = |block: Range<usize>| {
            let zeros =
                |predictor: &Predictor| Array2::zeros((predictor.design().width(), msm.width()));
            let mut scores =
                Scores { own: Vec::new(), derivatives: predictors.iter().map(zeros).collect() };
            for follower in &followers[block] {
                // A score is proportional to its weight, and so is its own derivative by the log weight.
                let mut slopes = self.run_scores(place, &parts, follower);
                let mut own = slopes.sum_axis(Axis(0));
                if let Some(cap) = &cap {
                    for (run, mut slope) in follower.1.clone().zip(slopes.rows_mut()) {
                        own.scaled_add(cap.moves.direct[run], &cap.pull);
                        slope *= f64::from(!cap.capped[run]);
                        slope.scaled_add(cap.moves.following[run], &cap.pull);
                    }
                }
                scores.own.extend(own);
                for (model, derivative) in scores.derivatives.iter_mut().enumerate() {
                    self.add_derivative(
                        place,
                        (model, &predictors[model]),
                        follower,
                        &slopes,
                        derivative,
                    );
                }
            }
            Ok(scores)
        };
        monitor.reduce(followers.len(), work, |left, right| {
            left.own.extend(right.own);
            left.derivatives
                .iter_mut()
                .zip(right.derivatives)
                .for_each(|(sum, part)| *sum += &part);
        })
    }

    /// `slopes` are the derivatives of U by the log weight of each run. That of a log weight by
    /// the model's coefficients is -sum (event - p) z, over the rows that count.
    fn add_derivative(
        &self,
        place: usize,
        (model, predictor): (usize, &Predictor),
        (person, runs): &(usize, Range<usize>),
        slopes: &Array2<f64>,
        derivative: &mut Array2<f64>,
    ) {
        let e = self.analysis.curves[place].endpoint;
        let steps = self.analysis.endpoints[e].steps[*person];
        let mut residuals = Vec::new();
        predictor.residuals(*person, &mut residuals);
        residuals.truncate(rows_counted(&self.analysis.study, model, *person, steps));
        let mut add = |slope: &[f64], residuals: &[f64]| {
            let mut score = vec![0.0; derivative.nrows()];
            predictor.design().add_rows(*person, residuals, &mut score);
            let rows = derivative.as_slice_mut().unwrap_or(&mut []).chunks_mut(slope.len());
            rows.zip(score).for_each(|(row, score)| add_scaled(row, -score, slope));
        };
        let mut every_row_counts = vec![0.0; slopes.ncols()];
        for (run, slope) in runs.clone().zip(slopes.rows()) {
            let slope = slope.to_slice().unwrap_or(&[]);
            let naturals = self.clones[e].naturals(run).iter();
            let mut naturals = naturals.filter(|natural| natural.0 as usize == model).peekable();
            if naturals.peek().is_none() {
                add_scaled(&mut every_row_counts, 1.0, slope);
            } else {
                let mut counted = residuals.clone();
                naturals.for_each(|natural| counted[natural.1 as usize] = 0.0);
                add(slope, &counted);
            }
        }
        add(&every_row_counts, &residuals);
    }
}

/// Standard normal numbers, from which the caller draws the curves jointly.
pub fn draw_normals(seed: u64, count: usize) -> Vec<f64> {
    let random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    random.sample_iter(rand_distr::StandardNormal).take(count).collect()
}

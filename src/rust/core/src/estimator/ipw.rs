//! Inverse probability weighting: each surviving clone brings its response, times its weight.
//!
//! Through a fitted model, a person moves the sum U of everybody's scores by D I^-1 S. Here S is
//! their score in that model, I its information, and D the derivative of U by its coefficients. A
//! cap on the weights is one more such equation.

use super::task::{Estimator, Nuisance, Target, Task, Values};
use crate::endpoint::Response;
use crate::msm::{Sample, Solved};
use crate::numerics::algebra::{add_scaled, product};
use crate::numerics::error::Result;
use crate::probabilities::Predictor;
use crate::weights::{rows_counted, uncapped_weights, CapMoves};
use ndarray::{aview1, Array2};
use std::ops::Range;
use std::sync::Arc;

pub struct Weighting;

pub const ESTIMATOR: Weighting = Weighting;

impl Estimator for Weighting {
    fn values(&self, task: &Task) -> Result<Values> {
        let sample = |response: &Response| {
            let of_run = |(person, run): (usize, usize)| {
                let mass = task.population.counts[person] * task.weights.values[run];
                (mass, mass * response.by_person[person])
            };
            let (mass, total) = task.clones.runs.iter().map(of_run).unzip();
            Sample { mass, total }
        };
        Ok(Values {
            runs: Arc::clone(&task.clones.runs),
            samples: task.responses.iter().map(sample).collect(),
            leave_range: false,
            nuisance: Box::new(Weighting),
            support: None,
        })
    }
}

impl Nuisance for Weighting {
    fn add_influence(&self, task: &Task, target: &Target, scores: &mut Array2<f64>) -> Result<()> {
        let Target { solved, models, .. } = *target;
        let cap = task.truncate.map(|share| Cap::new(task, solved, share)).transpose()?;
        if let Some(cap) = &cap {
            for (person, run) in solved.runs.iter() {
                scores.row_mut(person).scaled_add(cap.moves.direct[run], &aview1(&cap.pull));
            }
        }
        let derivatives = derivatives(task, solved, cap.as_ref())?;
        for (place, predictor) in task.population.predictors.iter().enumerate() {
            let inverse = models[place].inverse_information.view();
            let loadings = product(inverse, derivatives[place].view());
            *scores += &product(predictor.scores(task.monitor)?.view(), loadings.view());
        }
        Ok(())
    }
}

struct Cap {
    moves: CapMoves,
    /// For each run, whether the cap lowers its weight.
    capped: Vec<bool>,
    /// The derivative of U by the log of the cap.
    pull: Vec<f64>,
}

impl Cap {
    fn new(task: &Task, solved: &Solved, share: f64) -> Result<Self> {
        let (followed, cohort) =
            ([(task.endpoint, task.clones)], std::slice::from_ref(task.population));
        let uncapped = &uncapped_weights(task.study, &followed, cohort, task.monitor)?[0][0];
        let capped: Vec<bool> = uncapped.iter().map(|&weight| weight > task.weights.cap).collect();
        let mut pull = vec![0.0; solved.msm.width()];
        for (person, run) in solved.runs.iter().filter(|&(_, run)| capped[run]) {
            solved.add_score(person, run..run + 1, &mut pull);
        }
        let moves = CapMoves::new(solved.runs, uncapped, task.population.counts, share);
        Ok(Self { moves, capped, pull })
    }
}

/// The derivative of U by the log of a run's weight. A score is proportional to its weight, so
/// that is the run's own score, unless the cap holds the weight. The cap itself may follow it.
fn slope(solved: &Solved, cap: Option<&Cap>, person: usize, run: usize) -> Vec<f64> {
    let mut slope = vec![0.0; solved.msm.width()];
    if cap.is_none_or(|cap| !cap.capped[run]) {
        solved.add_score(person, run..run + 1, &mut slope);
    }
    if let Some(cap) = cap {
        add_scaled(&mut slope, cap.moves.following[run], &cap.pull);
    }
    slope
}

/// The transpose of D, for each model.
fn derivatives(task: &Task, solved: &Solved, cap: Option<&Cap>) -> Result<Vec<Array2<f64>>> {
    let (followers, predictors) = (&solved.runs.people, &task.population.predictors);
    let work = |block: Range<usize>| {
        let zeros = |model: &Predictor| Array2::zeros((model.design().width(), solved.msm.width()));
        let mut derivatives: Vec<_> = predictors.iter().map(zeros).collect();
        for (person, runs) in &followers[block] {
            let slopes: Vec<_> =
                runs.clone().map(|run| (run, slope(solved, cap, *person, run))).collect();
            for (model, derivative) in derivatives.iter_mut().enumerate() {
                add_follower(task, model, *person, &slopes, derivative);
            }
        }
        Ok(derivatives)
    };
    task.monitor.reduce(followers.len(), work, |sums, parts| {
        sums.iter_mut().zip(parts).for_each(|(sum, part)| *sum += &part);
    })
}

/// `slopes` has each of the person's runs with its [`slope`]. The derivative of a log weight by
/// the model's coefficients is -sum (event - p) z, over the rows that count in it.
fn add_follower(
    task: &Task,
    model: usize,
    person: usize,
    slopes: &[(usize, Vec<f64>)],
    derivative: &mut Array2<f64>,
) {
    let (predictor, (rows, columns)) = (&task.population.predictors[model], derivative.dim());
    let mut residuals = Vec::new();
    predictor.residuals(person, &mut residuals);
    residuals.truncate(rows_counted(task.study, model, person, task.endpoint.steps[person]));
    let mut add = |slope: &[f64], residuals: &[f64]| {
        let mut score = vec![0.0; rows];
        predictor.design().add_rows(person, residuals, &mut score);
        let rows = derivative.as_slice_mut().unwrap_or(&mut []).chunks_mut(columns);
        rows.zip(score).for_each(|(row, score)| add_scaled(row, -score, slope));
    };
    // The runs with no natural decision share their rows, and so are added together.
    let mut shared_slope = vec![0.0; columns];
    for (run, slope) in slopes {
        let naturals = task.clones.naturals(*run).iter();
        let mut naturals = naturals.filter(|natural| natural.0 as usize == model).peekable();
        if naturals.peek().is_none() {
            add_scaled(&mut shared_slope, 1.0, slope);
        } else {
            let mut counted = residuals.clone();
            naturals.for_each(|natural| counted[natural.1 as usize] = 0.0);
            add(slope, &counted);
        }
    }
    add(&shared_slope, &residuals);
}

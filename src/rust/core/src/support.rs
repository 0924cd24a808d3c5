//! What the strategies ask of the data, row by row and clone by clone.

use crate::analysis::{Analysis, OUTCOME, RESOURCE};
use crate::error::Result;
use crate::logistic::Predictor;
use crate::monitor::Monitor;
use crate::strategy::Chance;
use crate::study::{Ending, Endpoint, Study};
use ndarray::Array2;

/// A fitted probability this small is a coefficient on its way to minus infinity: it never happens.
const NEVER: f64 = 1e-6;

/// Decisions on which a strategy asks a follower for something that nobody like them ever does.
#[derive(Clone, Copy, Default)]
pub struct Unsupported {
    pub people: usize,
    /// The first such person, the step, and whether what never happens is acting.
    pub first: Option<(usize, usize, bool)>,
}

impl Analysis<'_> {
    /// For each action, where positivity plainly fails.
    pub fn unsupported(
        &self,
        predictors: &[Predictor],
        monitor: &Monitor,
    ) -> Result<Vec<Unsupported>> {
        let merge = |left: &mut Unsupported, right: Unsupported| {
            left.people += right.people;
            left.first = left.first.or(right.first);
        };
        let of_action = |action: usize| {
            let work = |people: std::ops::Range<usize>| {
                let mut found = Unsupported::default();
                let mut odds = Vec::new();
                for person in people {
                    odds.clear();
                    predictors[action].visit_person(person, |_, value| odds.push(value));
                    if let Some((step, acting)) = self.first_unsupported(action, person, &odds) {
                        merge(
                            &mut found,
                            Unsupported { people: 1, first: Some((person, step, acting)) },
                        );
                    }
                }
                Ok(found)
            };
            monitor.reduce(self.study.cohort.people(), work, merge)
        };
        (0..self.study.actions.len()).map(of_action).collect()
    }

    fn first_unsupported(
        &self,
        action: usize,
        person: usize,
        odds: &[f64],
    ) -> Option<(usize, bool)> {
        if odds.iter().all(|odds| (NEVER..1.0 / NEVER).contains(odds)) {
            return None;
        }
        let first_step = self.study.actions[action].model.first_step;
        let mut found = None;
        for endpoint in [RESOURCE, OUTCOME].map(|e| &self.endpoints[e]) {
            self.study.for_each_run(|strategy| {
                self.study.walk(endpoint, person, strategy, |decision| {
                    let (Chance::Fixed(q), true) = (decision.chance, decision.action == action)
                    else {
                        return;
                    };
                    let odds = odds[decision.step - first_step];
                    if (q > 0.0 && odds < NEVER) || (q < 1.0 && odds > 1.0 / NEVER) {
                        found = found.or(Some((decision.step, odds < NEVER)));
                    }
                })
            });
        }
        found
    }
}

impl Study<'_> {
    /// The step at which each clone departs from its strategy, or -1: a row a person.
    pub fn departures(&self, monitor: &Monitor) -> Result<Array2<i32>> {
        let people = self.cohort.people();
        let every_row = Endpoint {
            steps: (0..people).map(|person| self.cohort.rows.of(person).len()).collect(),
            ending: vec![Ending::Seen; people],
            required: None,
        };
        let mut steps = Array2::from_elem((people, self.strategies), -1);
        for (person, mut own) in steps.rows_mut().into_iter().enumerate() {
            monitor.check()?;
            self.for_each_run(|strategy| {
                let walk = self.walk(&every_row, person, strategy, |_| ());
                if let Some(decision) = walk.departure {
                    (strategy..walk.until).for_each(|x| own[x] = decision.step as i32);
                }
                walk
            });
        }
        Ok(steps)
    }
}

/// By strategy, what an endpoint's followers and their weights amount to.
pub struct Sizes {
    pub followers: Vec<f64>,
    /// The followers whose follow-up no terminal event completed.
    pub survivors: Vec<f64>,
    pub total: Vec<f64>,
    pub ess: Vec<f64>,
    pub tail: Vec<f64>,
    /// Everybody's mean weight before any cap, which right models make one, and its standard error.
    pub mean: Vec<f64>,
    pub mean_se: Vec<f64>,
}

impl crate::analysis::Fitted<'_> {
    pub fn sizes(&self, e: usize, died: &[i32], monitor: &Monitor) -> Result<Sizes> {
        use crate::weights::{sizes, sum_by_strategy};
        let (analysis, strategies) = (self.analysis, self.analysis.study.strategies);
        let (runs, weights) = (&self.clones[e].runs, &self.estimate.weights[e].values);
        let [followers, total, ess] = sizes(runs, weights, strategies);
        let rows = &analysis.study.cohort.rows;
        let survives = |person: usize| {
            died[person] == 0 || analysis.endpoints[e].steps[person] < rows.of(person).len()
        };
        let coefficients = crate::analysis::coefficients_of(&self.models);
        let predictors = analysis.study.predictors(&coefficients);
        let sums = analysis.study.fates(&analysis.endpoints[e], &predictors, monitor)?.weights;
        let people = rows.owners() as f64;
        let mean: Vec<f64> =
            (0..strategies).map(|x| (sums[[0, x]] + sums[[2, x]]) / people).collect();
        let error = |x: usize| {
            ((sums[[1, x]] / people - (sums[[0, x]] / people).powi(2)).max(0.0) / people).sqrt()
        };
        Ok(Sizes {
            survivors: sum_by_strategy(runs, strategies, |person, _| f64::from(survives(person))),
            tail: crate::tail::tail_indices(runs, weights, strategies),
            mean_se: (0..strategies).map(error).collect(),
            followers,
            total,
            ess,
            mean,
        })
    }
}

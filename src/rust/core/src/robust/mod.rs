//! The doubly robust estimator: weighting, augmented by regressions that run backwards in time.
//!
//! A period has a *stage* for each action and a last one for staying in the cohort. At each stage
//! the value Z of what follows is regressed on the history, separately by what was done: that is Q.
//! The stage's value V is Q averaged over the strategy's q. A pseudo-response is V at the first
//! stage plus the sum over stages of weight * (Z - Q at the action taken).
//!
//! Where the strategy leaves a decision to the data, V is Z itself and nothing is added, so that
//! the action model plays no part there.

mod history;
mod regress;
mod stage;
mod track;

pub use history::{History, VaryingTerm};

use crate::analysis::{Analysis, OUTCOME, RESOURCE};
use crate::error::Result;
use crate::logistic::Predictor;
use crate::monitor::Monitor;
use crate::msm::Sample;
use history::Period;
use rayon::prelude::*;
use regress::{step_back, Lane};
use stage::{Kind, Stage};
use std::ops::Range;
use track::{Context, Track};

/// So many strategies go through the periods together. They share the strategy-free products.
const STRATEGIES_AT_ONCE: usize = 64;

impl Analysis<'_> {
    /// Each curve's pseudo-responses, for the history's runs. `tick` is called after each period.
    pub(crate) fn pseudo_responses(
        &self,
        history: &History,
        (predictors, caps): (&[Predictor], [f64; 2]),
        counts: &[f64],
        tick: &dyn Fn(),
        monitor: &Monitor,
    ) -> Result<Vec<Sample>> {
        let context = Context::new(self, history, predictors, caps, counts);
        let (people, strategies) = (counts.len(), self.study.strategies);
        let empty = || Sample {
            mass: vec![0.0; people * strategies],
            total: vec![0.0; people * strategies],
        };
        let mut samples: Vec<Sample> = self.curves.iter().map(|_| empty()).collect();
        for first in (0..strategies).step_by(STRATEGIES_AT_ONCE) {
            let batch = first..strategies.min(first + STRATEGIES_AT_ONCE);
            let tracks = context.go_backwards(batch.clone(), tick, monitor)?;
            samples.par_iter_mut().enumerate().for_each(|(curve, sample)| {
                for (person, count) in counts.iter().enumerate() {
                    for (strategy, [outcome, resource]) in batch.clone().zip(&tracks) {
                        let (mass, total) = match curve {
                            0 if outcome.responses == 2 => {
                                (outcome.pseudo(person, 1), outcome.pseudo(person, 0))
                            }
                            0 => (1.0, outcome.pseudo(person, 0)),
                            _ => (1.0, resource.pseudo(person, curve - 1)),
                        };
                        sample.mass[person * strategies + strategy] = count * mass;
                        sample.total[person * strategies + strategy] = count * total;
                    }
                }
            });
        }
        Ok(samples)
    }
}

impl Context<'_> {
    fn go_backwards(
        &self,
        strategies: Range<usize>,
        tick: &dyn Fn(),
        monitor: &Monitor,
    ) -> Result<Vec<[Track; 2]>> {
        let start = |strategy| {
            monitor.check()?;
            Ok([OUTCOME, RESOURCE].map(|e| Track::new(self, e, strategy)))
        };
        let mut tracks =
            strategies.clone().into_par_iter().map(start).collect::<Result<Vec<_>>>()?;
        let study = &self.analysis.study;
        let together = strategies.len().div_ceil(rayon::current_num_threads()).min(8);
        for step in (0..study.cohort.steps()).rev() {
            let period = Period::new(self.history, &study.cohort, step, self.counts);
            let used = [OUTCOME, RESOURCE].map(|e| self.responses(e, &period));
            let mut stages = vec![Stage::both(self, &period, Kind::Stay, &strategies, monitor)?];
            for action in (0..study.actions.len()).rev() {
                stages.push(Stage::both(
                    self,
                    &period,
                    Kind::Action(action),
                    &strategies,
                    monitor,
                )?);
            }
            tracks.par_chunks_mut(together).enumerate().try_for_each(|(chunk, tracks)| {
                let lane = |(strategy, tracks)| Lane {
                    strategy,
                    varying: period.varying(self.history, strategy),
                    tracks,
                };
                let mut lanes: Vec<Lane> =
                    (strategies.start + chunk * together..).zip(tracks).map(lane).collect();
                for (place, stages) in stages.iter().enumerate() {
                    // The response comes after the actions, and before any loss.
                    if place == 1 {
                        let tracks = lanes.iter_mut().flat_map(|lane| lane.tracks.iter_mut());
                        tracks.for_each(|track| track.add_responses(&used[track.endpoint]));
                    }
                    for stage in stages {
                        monitor.check()?;
                        step_back(self, &period, stage, &mut lanes);
                    }
                }
                Ok(())
            })?;
            tick();
        }
        Ok(tracks)
    }
}

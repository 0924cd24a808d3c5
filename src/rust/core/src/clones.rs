//! Who follows which strategies to the end. This is found once and serves every replicate.

use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::study::{Ending, Endpoint, Study};
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// About 8 GB of runs and natural decisions.
const MOST_ENTRIES: usize = 200_000_000;

/// People with their runs: a *run* is a person's clones under neighbouring strategies that share a weight.
#[derive(Default)]
pub struct Runs {
    /// Each person who has runs, and which they are.
    pub people: Vec<(usize, Range<usize>)>,
    pub strategies: Vec<Range<u32>>,
}

impl Runs {
    #[inline(always)]
    pub fn span(&self, run: usize) -> Range<usize> {
        self.strategies[run].start as usize..self.strategies[run].end as usize
    }

    /// Every run with its person.
    pub fn iter(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        (self.people.iter()).flat_map(|(person, runs)| runs.clone().map(|run| (*person, run)))
    }
}

/// A decision left to the data, as (action, row among the person's decision rows).
pub type Natural = (u32, u32);

#[derive(Default)]
pub struct Clones {
    pub runs: Runs,
    /// For each run, the product of the strategy's probabilities of what the person did.
    pub agreement: Vec<f64>,
    naturals: Vec<Natural>,
    natural_ends: Vec<usize>,
}

impl Clones {
    pub fn follow(study: &Study, endpoint: &Endpoint, monitor: &Monitor) -> Result<Self> {
        let entries = AtomicUsize::new(0);
        let work = |people: Range<usize>| {
            let mut clones = Self::default();
            for person in people.filter(|&person| endpoint.ending[person] == Ending::Seen) {
                monitor.check()?;
                clones.add_person(study, endpoint, person);
            }
            let added = clones.agreement.len() + clones.naturals.len() / 4;
            if entries.fetch_add(added, Relaxed) + added > MOST_ENTRIES {
                return Err(Error::TooManyClones);
            }
            Ok(clones)
        };
        monitor.reduce(study.cohort.people(), work, Self::append)
    }

    /// The decisions of a run whose factor is one.
    #[inline(always)]
    pub fn naturals(&self, run: usize) -> &[Natural] {
        let start = run.checked_sub(1).map_or(0, |before| self.natural_ends[before]);
        &self.naturals[start..self.natural_ends[run]]
    }

    fn add_person(&mut self, study: &Study, endpoint: &Endpoint, person: usize) {
        let first_run = self.agreement.len();
        let mut naturals = Vec::new();
        study.for_each_run(|strategy| {
            let mut agreement = 1.0;
            naturals.clear();
            let walk =
                study.walk(endpoint, person, strategy, |decision| match decision.agreement() {
                    Some(q) => agreement *= q,
                    None => {
                        let row = decision.step - study.actions[decision.action].model.first_step;
                        naturals.push((decision.action as u32, row as u32));
                    }
                });
            if walk.departure.is_none() {
                self.add_run(first_run, strategy as u32..walk.until as u32, agreement, &naturals);
            }
            walk
        });
        if self.agreement.len() > first_run {
            self.runs.people.push((person, first_run..self.agreement.len()));
        }
    }

    fn add_run(
        &mut self,
        first_run: usize,
        span: Range<u32>,
        agreement: f64,
        naturals: &[Natural],
    ) {
        let continues = |&last: &usize| {
            self.runs.strategies[last].end == span.start
                && self.agreement[last] == agreement
                && self.naturals(last) == naturals
        };
        if let Some(last) = (first_run..self.agreement.len()).last().filter(continues) {
            self.runs.strategies[last].end = span.end;
        } else {
            self.runs.strategies.push(span);
            self.agreement.push(agreement);
            self.naturals.extend_from_slice(naturals);
            self.natural_ends.push(self.naturals.len());
        }
    }

    fn append(&mut self, other: Self) {
        let (runs, naturals) = (self.agreement.len(), self.naturals.len());
        let shift =
            |(person, own): (usize, Range<usize>)| (person, own.start + runs..own.end + runs);
        self.runs.people.extend(other.runs.people.into_iter().map(shift));
        self.runs.strategies.extend(other.runs.strategies);
        self.agreement.extend(other.agreement);
        self.naturals.extend(other.naturals);
        self.natural_ends.extend(other.natural_ends.iter().map(|end| end + naturals));
    }
}

//! Who follows which strategies to the end. This is found once and serves every replicate.

use super::runs::Runs;
use super::study::Study;
use crate::endpoint::{Ending, Endpoint};
use crate::numerics::error::{Error, Result};
use crate::numerics::monitor::Monitor;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::Arc;

/// About 8 GB of runs and natural decisions.
const MOST_ENTRIES: usize = 200_000_000;

/// A decision left to the data, as (action, row among the person's decision rows).
pub type Natural = (u32, u32);

pub struct Clones {
    pub runs: Arc<Runs>,
    /// For each run, the product of the strategy's probabilities of what the person did.
    pub agreement: Vec<f64>,
    naturals: Naturals,
}

/// Each run's natural decisions, one run's after another's.
#[derive(Default)]
struct Naturals {
    all: Vec<Natural>,
    ends: Vec<usize>,
}

impl Naturals {
    #[inline(always)]
    fn of(&self, run: usize) -> &[Natural] {
        let start = run.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.all[start..self.ends[run]]
    }
}

impl Clones {
    /// The surviving clones of those whose endpoint was seen.
    pub fn follow(study: &Study, endpoint: &Endpoint, monitor: &Monitor) -> Result<Self> {
        Self::of(study, endpoint, &|person| endpoint.ending[person] == Ending::Seen, monitor)
    }

    /// The clones of the `chosen` people that keep to their strategy on all the endpoint's rows.
    pub fn of(
        study: &Study,
        endpoint: &Endpoint,
        chosen: &(dyn Fn(usize) -> bool + Sync),
        monitor: &Monitor,
    ) -> Result<Self> {
        let entries = AtomicUsize::new(0);
        let work = |people: Range<usize>| {
            let mut found = Found::default();
            for person in people.filter(|&person| chosen(person)) {
                monitor.check()?;
                found.add_person(study, endpoint, person);
            }
            let added = found.agreement.len() + found.naturals.all.len() / 4;
            if entries.fetch_add(added, Relaxed) + added > MOST_ENTRIES {
                return Err(Error::TooManyClones);
            }
            Ok(found)
        };
        let Found { runs, agreement, naturals } =
            monitor.reduce(study.cohort.people(), work, Found::append)?;
        Ok(Self { runs: Arc::new(runs), agreement, naturals })
    }

    /// The decisions of a run whose factor is one.
    #[inline(always)]
    pub fn naturals(&self, run: usize) -> &[Natural] {
        self.naturals.of(run)
    }
}

/// The clones of some people, while they are being found.
#[derive(Default)]
struct Found {
    runs: Runs,
    agreement: Vec<f64>,
    naturals: Naturals,
}

impl Found {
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
                        let row = decision.step - study.actions[decision.action].record.first_step;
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
                && self.naturals.of(last) == naturals
        };
        if let Some(last) = (first_run..self.agreement.len()).last().filter(continues) {
            self.runs.strategies[last].end = span.end;
        } else {
            self.runs.strategies.push(span);
            self.agreement.push(agreement);
            self.naturals.all.extend_from_slice(naturals);
            self.naturals.ends.push(self.naturals.all.len());
        }
    }

    fn append(&mut self, other: Self) {
        let (runs, naturals) = (self.agreement.len(), self.naturals.all.len());
        let shift =
            |(person, own): (usize, Range<usize>)| (person, own.start + runs..own.end + runs);
        self.runs.people.extend(other.runs.people.into_iter().map(shift));
        self.runs.strategies.extend(other.runs.strategies);
        self.agreement.extend(other.agreement);
        self.naturals.all.extend(other.naturals.all);
        self.naturals.ends.extend(other.naturals.ends.iter().map(|end| end + naturals));
    }
}

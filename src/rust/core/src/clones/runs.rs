//! A compact list of clones.

use std::ops::Range;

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

    /// For each strategy, the sum of `term(person, run)` over its clones.
    pub fn sum_by_strategy(
        &self,
        strategies: usize,
        term: impl Fn(usize, usize) -> f64,
    ) -> Vec<f64> {
        let mut sums = vec![0.0; strategies];
        for (person, run) in self.iter() {
            let value = term(person, run);
            sums[self.span(run)].iter_mut().for_each(|sum| *sum += value);
        }
        sums
    }

    /// Every clone as a run of its own, so that a person's run under a strategy is number
    /// `person * strategies + strategy`.
    pub fn everybody(people: usize, strategies: usize) -> Self {
        let own_runs = |person| (person, person * strategies..(person + 1) * strategies);
        let each_strategy = |_| (0..strategies as u32).map(|strategy| strategy..strategy + 1);
        Self {
            people: (0..people).map(own_runs).collect(),
            strategies: (0..people).flat_map(each_strategy).collect(),
        }
    }
}

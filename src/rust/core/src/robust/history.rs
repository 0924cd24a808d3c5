//! The regressors of the sequential regressions: columns that all strategies share, then columns
//! that vary with the strategy.

use crate::clones::Runs;
use crate::cohort::Cohort;
use crate::design::{Table, Tiered};
use crate::simd::WIDE;
use ndarray::Array2;
use rayon::prelude::*;

/// A term with the strategy's parameters in it. Its columns are every product of one of `fixed`
/// with one of `values`, the first varying fastest.
pub struct VaryingTerm<'a> {
    /// The term's other variables: a table of their distinct values, and each row's place in it.
    pub fixed: Table,
    pub fixed_width: usize,
    pub level_of: &'a [i32],
    /// Columns with a value for each key and strategy, keys fastest. Rows of the cohort with one
    /// key agree on the data that the term reads.
    pub values: Vec<&'a [f64]>,
    pub key_of: &'a [i32],
}

pub struct History<'a> {
    /// On every row of the cohort, with an intercept.
    pub(super) fixed: Tiered<'a>,
    varying: Vec<VaryingTerm<'a>>,
    /// Each resource on every row.
    pub(super) resources: Vec<&'a [f64]>,
    strategies: usize,
    /// Everybody, with a run for each strategy.
    pub(crate) runs: Runs,
}

impl<'a> History<'a> {
    pub fn new(
        fixed: Tiered<'a>,
        varying: Vec<VaryingTerm<'a>>,
        resources: Vec<&'a [f64]>,
        strategies: usize,
    ) -> Self {
        let people = 0..fixed.people();
        let runs = Runs {
            people: people
                .clone()
                .map(|person| (person, person * strategies..(person + 1) * strategies))
                .collect(),
            strategies: people.flat_map(|_| (0..strategies as u32).map(|x| x..x + 1)).collect(),
        };
        Self { fixed, varying, resources, strategies, runs }
    }

    pub(super) fn varying_width(&self) -> usize {
        self.varying.iter().map(|term| term.fixed_width * term.values.len()).sum()
    }
}

/// The people who have a row in one period, with their regressors. A *slot* is a place among them.
pub(super) struct Period {
    pub step: usize,
    pub people: Vec<usize>,
    pub fixed: Array2<f64>,
    /// Each slot's level and key in each varying term, terms fastest.
    places: Vec<(u32, u32)>,
}

/// One strategy's columns in one period, sparse.
pub(super) struct Varying {
    ends: Vec<usize>,
    entries: Vec<(usize, f64)>,
}

impl Varying {
    #[inline(always)]
    pub fn of(&self, slot: usize) -> &[(usize, f64)] {
        &self.entries[self.ends[slot]..self.ends[slot + 1]]
    }
}

impl Period {
    pub fn new(history: &History, cohort: &Cohort, step: usize, counts: &[f64]) -> Self {
        let present = |&person: &usize| counts[person] > 0.0 && step < cohort.rows.of(person).len();
        let people: Vec<usize> = (0..cohort.people()).filter(present).collect();
        // Columns of zeros cost less than the ragged end of a vector loop.
        let width = history.fixed.width().next_multiple_of(WIDE);
        let mut fixed = Array2::zeros((people.len(), width));
        let rows = fixed.as_slice_mut().unwrap_or(&mut []).par_chunks_mut(width);
        rows.zip(&people).for_each(|(row, &person)| history.fixed.add_row(person, step, row));
        let places = people.iter().flat_map(|&person| {
            let row = cohort.rows.of(person).start + step;
            history
                .varying
                .iter()
                .map(move |term| (term.level_of[row] as u32, term.key_of[row] as u32))
        });
        Self { step, places: places.collect(), people, fixed }
    }

    #[inline(always)]
    pub fn fixed_row(&self, slot: usize) -> &[f64] {
        let width = self.fixed.ncols();
        &self.fixed.as_slice().unwrap_or(&[])[slot * width..][..width]
    }

    pub fn varying(&self, history: &History, strategy: usize) -> Varying {
        let mut varying = Varying {
            ends: Vec::with_capacity(self.people.len() + 1),
            entries: Vec::with_capacity(self.places.len()),
        };
        // Each column of `values`: its term, its place in the whole, and this strategy's part of it.
        let mut columns = Vec::new();
        let mut next = 0;
        for (number, term) in history.varying.iter().enumerate() {
            for values in &term.values {
                let keys = values.len() / history.strategies;
                columns.push((number, &term.fixed, next, &values[strategy * keys..][..keys]));
                next += term.fixed_width;
            }
        }
        varying.ends.push(0);
        for slot in 0..self.people.len() {
            for &(term, fixed, first, values) in &columns {
                let (level, key) = self.places[slot * history.varying.len() + term];
                let value = values[key as usize];
                if value != 0.0 {
                    for (a, x) in fixed.entries(level as usize) {
                        varying.entries.push((first + a, x * value));
                    }
                }
            }
            varying.ends.push(varying.entries.len());
        }
        varying
    }
}

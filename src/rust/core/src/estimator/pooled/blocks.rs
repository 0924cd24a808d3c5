//! The two passes through the rows: one sums their products, and one finds each person's residuals.
//!
//! Most rows are the same under a whole run of strategies. So a product is added at the start of its
//! run and taken away at the end, and a running total along the strategies finishes the sums.

use super::chain::{Chain, Links};
use super::key::{Key, Partner};
use crate::estimator::sequential::{add_scaled, merge_groups, VECTOR};
use crate::numerics::error::Result;
use crate::numerics::monitor::Monitor;
use crate::numerics::simd::vectorized;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::ops::Range;

/// A value for each of a few directions, which go through the rows together.
pub type Bundle = [f64; VECTOR];

/// What is left of a sum of squares after it was added and taken away, as a share of its largest.
const RESIDUE: f64 = 1e-12;

/// For each key, a matrix for each strategy of a batch, with a row for each column of the history.
pub struct Blocks {
    pub strategies: Range<usize>,
    sums: BTreeMap<Key, Vec<f64>>,
}

impl Blocks {
    pub fn sum(
        chain: &Chain,
        strategies: Range<usize>,
        counts: &[f64],
        monitor: &Monitor,
    ) -> Result<Self> {
        let work = |people: Range<usize>| {
            let mut blocks = Self { strategies: strategies.clone(), sums: BTreeMap::new() };
            let mut links = Links::default();
            for person in people.filter(|&person| counts[person] > 0.0) {
                monitor.check()?;
                vectorized(
                    #[inline(always)]
                    || {
                        chain.visit_person(
                            person,
                            &strategies,
                            &mut links,
                            #[inline(always)]
                            |links| blocks.add(links, chain.history.width(), counts[person]),
                        );
                    },
                );
            }
            Ok(blocks)
        };
        let mut blocks = monitor.reduce(counts.len(), work, |all: &mut Self, more| {
            merge_groups(&mut all.sums, more.sums, |sum, part| add_scaled(sum, 1.0, &part));
        })?;
        blocks.finish(chain.history.width());
        Ok(blocks)
    }

    #[inline(always)]
    fn add(&mut self, links: &Links, columns: usize, count: f64) {
        for &(key, weight) in &links.keys {
            let partner = &links.partner(key).dense;
            let size = columns * partner.len();
            let sums =
                self.sums.entry(key).or_insert_with(|| vec![0.0; size * self.strategies.len()]);
            for (strategy, sign) in [(links.strategies.start, 1.0), (links.strategies.end, -1.0)] {
                if strategy < self.strategies.end {
                    let block = &mut sums[(strategy - self.strategies.start) * size..][..size];
                    for &(column, value) in &links.own.list {
                        let scale = sign * count * weight * value;
                        add_scaled(
                            &mut block[column * partner.len()..][..partner.len()],
                            scale,
                            partner,
                        );
                    }
                }
            }
        }
    }

    fn finish(&mut self, columns: usize) {
        for (key, sums) in &mut self.sums {
            let size = sums.len() / self.strategies.len();
            for place in size..sums.len() {
                sums[place] += sums[place - size];
            }
            for column in (0..columns).filter(|_| key.partner == Partner::Itself) {
                let diagonal = column * (size / columns + 1);
                let largest =
                    sums[diagonal..].iter().step_by(size).fold(0.0, |most, x| x.max(most));
                let squares = sums[diagonal..].iter_mut().step_by(size);
                squares
                    .filter(|square| **square <= RESIDUE * largest)
                    .for_each(|square| *square = 0.0);
            }
        }
    }

    /// Each key with the strategy's matrix, stored by rows.
    pub fn of(&self, strategy: usize) -> Vec<(Key, &[f64])> {
        let own = self.sums.iter().map(|(&key, sums)| {
            let size = sums.len() / self.strategies.len();
            (key, &sums[(strategy - self.strategies.start) * size..][..size])
        });
        own.collect()
    }
}

/// Over all the ticks, a row's implied weight times its residual is a quadratic form in the row and
/// its partners. These are its matrices, each summed over the strategies so far.
pub struct Residuals {
    strategies: Range<usize>,
    keys: Vec<Key>,
    /// By strategy, then by key, laid out as the blocks are.
    forms: Vec<Vec<Vec<Bundle>>>,
}

impl Residuals {
    /// `forms` has each strategy's own matrices, in the order of [`Blocks::of`].
    pub fn new(blocks: &Blocks, mut forms: Vec<Vec<Vec<Bundle>>>) -> Self {
        for strategy in 1..forms.len() {
            let (earlier, later) = forms.split_at_mut(strategy);
            for (sum, before) in later[0].iter_mut().zip(&earlier[strategy - 1]) {
                add_scaled(sum.as_flattened_mut(), 1.0, before.as_flattened());
            }
        }
        Self {
            strategies: blocks.strategies.clone(),
            keys: blocks.sums.keys().copied().collect(),
            forms,
        }
    }

    /// Each person's weighted residuals, summed over their rows and the strategies.
    pub fn by_person(&self, chain: &Chain, monitor: &Monitor) -> Result<Vec<Bundle>> {
        let of_person = |links: &mut Links, person: usize| {
            let mut sum = [0.0; VECTOR];
            vectorized(
                #[inline(always)]
                || {
                    chain.visit_person(
                        person,
                        &self.strategies,
                        links,
                        #[inline(always)]
                        |links| self.add(links, &mut sum),
                    );
                },
            );
            monitor.check().map(|()| sum)
        };
        let people = 0..chain.course.study.cohort.people();
        people.into_par_iter().map_init(Links::default, of_person).collect()
    }

    #[inline(always)]
    fn add(&self, links: &Links, sum: &mut Bundle) {
        for &(key, weight) in &links.keys {
            let (Ok(place), partner) = (self.keys.binary_search(&key), links.partner(key)) else {
                continue;
            };
            for (boundary, sign) in [(links.strategies.end, 1.0), (links.strategies.start, -1.0)] {
                let Some(before) = (boundary - self.strategies.start).checked_sub(1) else {
                    continue;
                };
                let form = &self.forms[before][place];
                for &(column, value) in &links.own.list {
                    let row = &form[column * partner.dense.len()..][..partner.dense.len()];
                    let mut product = [0.0; VECTOR];
                    for &(other, x) in &partner.list {
                        add_scaled(&mut product, x, &row[other]);
                    }
                    add_scaled(sum, sign * weight * value, &product);
                }
            }
        }
    }
}

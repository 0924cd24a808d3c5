//! The sums over clones that one Newton step of a marginal structural model needs.

use super::cells::{Cells, DenseRows};
use super::{Family, Msm};
use crate::clones::Runs;
use crate::design::Table;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::newton::{Expansion, Sums};
use crate::simd::vectorized;
use std::ops::Range;

/// What each clone of a run brings to the equations. Both include the person's count.
pub struct Sample {
    /// The weight, m.
    pub mass: Vec<f64>,
    /// The weight times the response, s.
    pub total: Vec<f64>,
}

struct Follower {
    class: usize,
    runs: Range<usize>,
    /// The first strategy that anybody of the class follows, and its place among the dense rows.
    origin: (usize, usize),
}

pub(super) struct Equations<'a> {
    msm: &'a Msm<'a>,
    runs: &'a Runs,
    /// Those who bring something, a class after another, and their rows of the person table.
    followers: Vec<Follower>,
    rows: Table,
    cells: DenseRows,
    monitor: &'a Monitor,
}

/// The strategies that any of `members` follows, and those between.
fn reach(runs: &Runs, members: &[Follower]) -> Range<usize> {
    let low = members.iter().map(|member| runs.span(member.runs.start).start).min();
    let high = members.iter().map(|member| runs.span(member.runs.end - 1).end).max();
    low.unwrap_or(0)..high.unwrap_or(0)
}

impl<'a> Equations<'a> {
    pub fn new(msm: &'a Msm<'a>, runs: &'a Runs, sample: &Sample, monitor: &'a Monitor) -> Self {
        let brings = |run: usize| sample.mass[run] != 0.0 || sample.total[run] != 0.0;
        let mut people: Vec<_> =
            runs.people.iter().filter(|(_, own)| own.clone().any(brings)).collect();
        people.sort_by_key(|(person, _)| msm.class[*person]);
        let follower = |(person, own): &&(usize, Range<usize>)| Follower {
            class: msm.class[*person] as usize,
            runs: own.clone(),
            origin: (0, 0),
        };
        let mut followers: Vec<_> = people.iter().map(follower).collect();
        let (mut reached, mut place) = (Vec::new(), 0);
        for members in followers.chunk_by_mut(|a, b| a.class == b.class) {
            let (strategies, first) = (reach(runs, members), msm.cells(members[0].class).start);
            members.iter_mut().for_each(|member| member.origin = (strategies.start, place));
            reached.push(first + strategies.start..first + strategies.end);
            place += strategies.len();
        }
        let rows = msm.person.select(people.iter().map(|(person, _)| *person));
        let cells = DenseRows::new(msm, reached.iter().cloned().flatten());
        Self { msm, runs, followers, rows, cells, monitor }
    }

    pub fn is_empty(&self) -> bool {
        self.followers.is_empty()
    }

    pub fn expand(
        &self,
        family: Family,
        sample: &Sample,
        coefficients: &[f64],
    ) -> Result<Expansion> {
        let at = (sample, coefficients);
        // One copy of the loop for each family, free of branches.
        let work = |block: Range<usize>| {
            Ok(vectorized(
                #[inline(always)]
                || match family {
                    Family::Gaussian => self.sum_block(Family::Gaussian, at, block),
                    Family::Poisson => self.sum_block(Family::Poisson, at, block),
                    Family::Binomial => self.sum_block(Family::Binomial, at, block),
                },
            ))
        };
        Ok(self.monitor.reduce(self.followers.len(), work, Sums::merge)?.finish())
    }

    #[inline(always)]
    fn sum_block(
        &self,
        family: Family,
        (sample, coefficients): (&Sample, &[f64]),
        block: Range<usize>,
    ) -> Sums {
        let mut sums = Sums::zeros(self.msm.width());
        let mut cells = Cells::new(&self.cells, coefficients);
        let mut across = vec![0.0; self.msm.width()];
        let mut member = block.start;
        for class in self.followers[block].chunk_by(|a, b| a.class == b.class) {
            let (reach, (strategy, place)) = (reach(self.runs, class), class[0].origin);
            cells.open_class(family, place + reach.start - strategy..place + reach.end - strategy);
            for follower in class {
                let linear = self.rows.predictor(member, coefficients);
                let prepared = if family == Family::Gaussian { linear } else { linear.exp() };
                let (mut residual, mut variance) = (0.0, 0.0);
                across.fill(0.0);
                for run in follower.runs.clone() {
                    let (m, s, span) = (sample.mass[run], sample.total[run], self.runs.span(run));
                    let places = span.start - reach.start..span.end - reach.start;
                    let [value, r, v] =
                        cells.add_run(family, places.clone(), (linear, prepared), m, s);
                    sums.value += value;
                    residual += r;
                    variance += v;
                    // Cells matter a clone at a time only for products with the person's columns.
                    if !self.rows.is_blank() {
                        cells.add_rows(places, &mut across);
                    }
                }
                self.rows.add_to(member, residual, &mut sums.gradient);
                self.rows.add_to(member, 0.5 * variance, &mut across);
                self.rows.add_outer(member, &across, &mut sums.half);
                member += 1;
            }
            cells.close_class();
        }
        cells.finish(&mut sums);
        sums
    }
}

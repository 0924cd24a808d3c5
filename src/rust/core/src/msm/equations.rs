//! The sums over clones that one Newton step of a marginal structural model needs.

use super::{Family, Msm};
use crate::algebra::add_scaled;
use crate::clones::Runs;
use crate::design::Table;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::newton::{Expansion, Sums};
use crate::simd::{vectorized, WIDE};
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
}

pub(super) struct Equations<'a> {
    msm: &'a Msm<'a>,
    runs: &'a Runs,
    /// Those who bring something, a class after another, and their rows of the person table.
    followers: Vec<Follower>,
    rows: Table,
    /// The columns of the cell table, in groups that fill a vector.
    cell_columns: Vec<Vec<usize>>,
    monitor: &'a Monitor,
}

/// The cells of one class: their parts of the predictor, and their sums over its people.
#[derive(Default)]
struct Cells {
    linear: Vec<f64>,
    prepared: Vec<f64>,
    /// Their rows of the model matrix: each group of columns for every cell, then the next group.
    dense: Vec<[f64; WIDE]>,
    residual: Vec<f64>,
    variance: Vec<f64>,
    /// One clone's variance, for the run at hand.
    own: Vec<f64>,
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
        };
        // Cells matter a clone at a time only for their products with the person's columns.
        let columns = if msm.person.is_blank() { Vec::new() } else { msm.cell.columns() };
        Self {
            msm,
            runs,
            followers: people.iter().map(follower).collect(),
            rows: msm.person.select(people.iter().map(|(person, _)| *person)),
            cell_columns: columns.chunks(WIDE).map(<[usize]>::to_vec).collect(),
            monitor,
        }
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
        let work = |block: Range<usize>| {
            let mut sums = Sums::zeros(self.msm.width());
            let mut cells = Cells::default();
            let mut first = block.start;
            for class in self.followers[block].chunk_by(|a, b| a.class == b.class) {
                let (members, at) = (first..first + class.len(), (sample, coefficients));
                let (cells, sums) = (&mut cells, &mut sums);
                // One copy of the loop for each family, free of branches.
                vectorized(
                    #[inline(always)]
                    || match family {
                        Family::Gaussian => {
                            self.add_class(Family::Gaussian, at, members, cells, sums)
                        }
                        Family::Poisson => {
                            self.add_class(Family::Poisson, at, members, cells, sums)
                        }
                        Family::Binomial => {
                            self.add_class(Family::Binomial, at, members, cells, sums)
                        }
                    },
                );
                first += class.len();
            }
            Ok(sums)
        };
        Ok(self.monitor.reduce(self.followers.len(), work, Sums::merge)?.finish())
    }

    /// The strategies that any of `members` follows, and those between.
    fn reach(&self, members: &[Follower]) -> Range<usize> {
        let low = members.iter().map(|member| self.runs.span(member.runs.start).start).min();
        let high = members.iter().map(|member| self.runs.span(member.runs.end - 1).end).max();
        low.unwrap_or(0)..high.unwrap_or(0)
    }

    #[inline(always)]
    fn add_class(
        &self,
        family: Family,
        (sample, coefficients): (&Sample, &[f64]),
        members: Range<usize>,
        cells: &mut Cells,
        sums: &mut Sums,
    ) {
        let msm = self.msm;
        let reach = self.reach(&self.followers[members.clone()]);
        let first_cell = msm.cells(self.followers[members.start].class).start;
        let rows = first_cell + reach.start..first_cell + reach.end;
        let mut across = vec![0.0; msm.width()];
        cells.reset(family, rows.clone().map(|cell| msm.cell.predictor(cell, coefficients)));
        cells.spread_out(&msm.cell, rows.clone(), &self.cell_columns, &mut across);

        for member in members {
            let linear = self.rows.predictor(member, coefficients);
            let prepared = if family == Family::Gaussian { linear } else { linear.exp() };
            let (mut residual, mut variance) = (0.0, 0.0);
            across.fill(0.0);
            for run in self.followers[member].runs.clone() {
                let (m, s, span) = (sample.mass[run], sample.total[run], self.runs.span(run));
                let places = span.start - reach.start..span.end - reach.start;
                let [value, r, v] = cells.add_run(family, places.clone(), (linear, prepared), m, s);
                sums.value += value;
                residual += r;
                variance += v;
                cells.add_rows(places, &self.cell_columns, &mut across);
            }
            self.rows.add_to(member, residual, &mut sums.gradient);
            self.rows.add_to(member, 0.5 * variance, &mut across);
            self.rows.add_outer(member, &across, &mut sums.half);
        }
        for (place, cell) in rows.enumerate() {
            msm.cell.add_to(cell, cells.residual[place], &mut sums.gradient);
            msm.cell.add_half_square(cell, cells.variance[place], msm.width(), &mut sums.half);
        }
    }
}

impl Cells {
    #[inline(always)]
    fn reset(&mut self, family: Family, linear: impl Iterator<Item = f64>) {
        self.linear.clear();
        self.linear.extend(linear);
        self.prepared.clone_from(&self.linear);
        family.prepare(&mut self.prepared);
        for sums in [&mut self.residual, &mut self.variance, &mut self.own] {
            sums.clear();
            sums.resize(self.linear.len(), 0.0);
        }
    }

    /// Fills `dense`. `scratch` has the model's width, and is all zero before and after.
    fn spread_out(
        &mut self,
        table: &Table,
        rows: Range<usize>,
        groups: &[Vec<usize>],
        scratch: &mut [f64],
    ) {
        self.dense.clear();
        self.dense.resize(groups.len() * rows.len(), [0.0; WIDE]);
        for (place, row) in rows.clone().enumerate().filter(|_| !groups.is_empty()) {
            table.add_to(row, 1.0, scratch);
            for (group, columns) in groups.iter().enumerate() {
                let dense = self.dense[group * rows.len() + place].iter_mut();
                dense.zip(columns).for_each(|(x, &j)| *x = std::mem::take(&mut scratch[j]));
            }
        }
    }

    /// `across +=` the rows of a run's cells, each times its clone's variance.
    #[inline(always)]
    fn add_rows(&self, places: Range<usize>, groups: &[Vec<usize>], across: &mut [f64]) {
        for (columns, dense) in groups.iter().zip(self.dense.chunks(self.own.len())) {
            let mut sum = [0.0; WIDE];
            for (row, &variance) in dense[places.clone()].iter().zip(&self.own[places.clone()]) {
                add_scaled(&mut sum, variance, row);
            }
            columns.iter().zip(sum).for_each(|(&j, x)| across[j] += x);
        }
    }

    /// Adds a run's clones to their cells, and returns their objective, residual and variance.
    #[inline(always)]
    fn add_run(
        &mut self,
        family: Family,
        places: Range<usize>,
        person: (f64, f64),
        m: f64,
        s: f64,
    ) -> [f64; 3] {
        let mut sums = [0.0; 3];
        let (linear, prepared) = (&self.linear[places.clone()], &self.prepared[places.clone()]);
        let (residual, variance) =
            (&mut self.residual[places.clone()], &mut self.variance[places.clone()]);
        let own = &mut self.own[places];
        for j in 0..own.len() {
            let predictor = person.0 + linear[j];
            let (mean, slope) = family.moments(person.1, prepared[j]);
            let cumulant = match family {
                Family::Gaussian => 0.5 * mean * mean,
                Family::Poisson => mean,
                Family::Binomial => (person.1 * prepared[j]).ln_1p(),
            };
            let (r, v) = (s - m * mean, m * slope);
            residual[j] += r;
            variance[j] += v;
            own[j] = v;
            sums = [sums[0] + (s * predictor - m * cumulant), sums[1] + r, sums[2] + v];
        }
        sums
    }
}

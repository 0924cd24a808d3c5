//! Solves sum over clones of X (s - m mu) = 0, without ever forming X.

use super::{Family, Msm};
use crate::algebra::{add_scaled, Factor, ALIASED};
use crate::clones::Runs;
use crate::error::{Error, Model, Result};
use crate::monitor::Monitor;
use crate::newton::{Expansion, Maximum, Newton, Sums};
use crate::simd::vectorized;
use std::ops::Range;

/// What each clone of a run brings to the equations. Both include the person's count.
pub struct Sample {
    /// The weight, m.
    pub mass: Vec<f64>,
    /// The weight times the response, s.
    pub total: Vec<f64>,
}

/// A replicate needs fewer digits than the fit itself, and starts from it.
#[derive(Clone, Copy)]
pub enum Precision<'a> {
    Full,
    Replicate(&'a MsmFit),
}

pub struct MsmFit {
    pub family: Family,
    pub coefficients: Vec<f64>,
    pub aliased: Vec<bool>,
    /// Changes of the coefficients that change no follower's fitted value.
    pub null: Vec<Vec<f64>>,
    pub factor: Factor,
    pub curve: Vec<f64>,
    /// See [`Msm::unsettled`].
    pub unsettled: Vec<f64>,
}

pub struct Regression<'a> {
    name: Model,
    msm: &'a Msm<'a>,
    runs: &'a Runs,
    sample: &'a Sample,
    /// Places in `runs.people` of those who bring something, a class after another.
    followers: Vec<usize>,
    monitor: &'a Monitor,
}

/// The cells of one class: their parts of the predictor, and their sums over its people.
#[derive(Default)]
struct Cells {
    linear: Vec<f64>,
    prepared: Vec<f64>,
    residual: Vec<f64>,
    variance: Vec<f64>,
    /// One clone's variance, for the person at hand.
    own: Vec<f64>,
}

impl<'a> Regression<'a> {
    pub fn new(
        name: Model,
        msm: &'a Msm<'a>,
        runs: &'a Runs,
        sample: &'a Sample,
        monitor: &'a Monitor,
    ) -> Self {
        let brings = |run: usize| sample.mass[run] != 0.0 || sample.total[run] != 0.0;
        let mut followers: Vec<usize> = (0..runs.people.len())
            .filter(|&place| runs.people[place].1.clone().any(brings))
            .collect();
        followers.sort_by_key(|&place| msm.class[runs.people[place].0]);
        Self { name, msm, runs, sample, followers, monitor }
    }

    /// Fits the model and standardizes it over people counted `counts` times.
    pub fn fit(&self, family: Family, precision: Precision, counts: &[f64]) -> Result<MsmFit> {
        if self.followers.is_empty() {
            return Err(Error::NoFollowers(self.name));
        }
        let (mass, mean, size) = self.averages(family);
        if !(mass.is_finite() && size.is_finite()) {
            return Err(Error::WeightOverflow(self.name));
        }
        let tolerance =
            mass * size * if matches!(precision, Precision::Full) { 1e-13 } else { 1e-8 };
        let warm = match precision {
            Precision::Replicate(full) if full.family == family => self.resume(full, tolerance)?,
            _ => None,
        };
        let (maximum, aliased, null) = match warm {
            Some(found) => found,
            None => self.start_afresh(family, mean, tolerance)?,
        };
        let mut curve = self.msm.standardize(family, &maximum.coefficients, counts);
        if !self.has_settled(family, &maximum, &curve, counts, size) {
            return Err(Error::NotConverged(self.name));
        }
        let unsettled = self.msm.unsettled(&null, counts);
        Msm::blank_unsettled(&mut curve, &unsettled);
        let Maximum { coefficients, factor, .. } = maximum;
        Ok(MsmFit { family, coefficients, aliased, null, factor, curve, unsettled })
    }

    /// The total weight, the mean response, and the size of the objective for each unit of weight.
    fn averages(&self, family: Family) -> (f64, f64, f64) {
        let (mut mass, mut total, mut spread, mut clones) = (0.0, 0.0, 0.0, 0.0);
        for (run, (m, s)) in self.sample.mass.iter().zip(&self.sample.total).enumerate() {
            let length = self.runs.span(run).len() as f64;
            mass += length * m.abs();
            total += length * s;
            spread += length * s.abs();
            clones += length;
        }
        let size = if spread > 0.0 { spread / mass } else { 1.0 / clones };
        (mass, total / mass, if family == Family::Gaussian { size * size } else { size })
    }

    /// Goes on from the full fit, unless the resample has lost a column or the climb fails.
    fn resume(&self, full: &MsmFit, tolerance: f64) -> Result<Option<Solution>> {
        let expand = |at: &[f64]| self.expand(full.family, self.sample, at);
        let here = expand(&full.coefficients)?;
        let factor = Factor::new(here.information.view(), &full.aliased, ALIASED);
        if factor.is_none_or(|factor| factor.left_out() != full.aliased) {
            return Ok(None);
        }
        let newton = Newton { model: self.name, aliased: &full.aliased, tolerance };
        match newton.maximize(full.coefficients.clone(), here, expand) {
            Err(Error::NotConverged(_)) => Ok(None),
            other => Ok(Some((other?, full.aliased.clone(), full.null.clone()))),
        }
    }

    /// Starts from the unweighted least squares fit of a constant, which also finds aliased columns.
    fn start_afresh(&self, family: Family, mean: f64, tolerance: f64) -> Result<Solution> {
        let constant = match family {
            Family::Gaussian => mean,
            Family::Poisson => mean.max(1e-8).ln(),
            Family::Binomial => -(mean.clamp(1e-8, 1.0 - 1e-8).recip() - 1.0).ln(),
        };
        let mass: Vec<f64> = self.sample.mass.iter().map(|&m| f64::from(m != 0.0)).collect();
        let total = mass.iter().map(|m| m * constant).collect();
        let zero = vec![0.0; self.msm.width()];
        let plain = self.expand(Family::Gaussian, &Sample { mass, total }, &zero)?;
        let factor = Factor::new(plain.information.view(), &[], ALIASED)
            .ok_or(Error::NotConverged(self.name))?;
        let (aliased, start) = (factor.left_out(), factor.solve(&plain.gradient));
        let expand = |at: &[f64]| self.expand(family, self.sample, at);
        let here = expand(&start)?;
        let newton = Newton { model: self.name, aliased: &aliased, tolerance };
        let maximum = newton.maximize(start, here, expand)?;
        Ok((maximum, aliased, factor.null_vectors(plain.information.view())))
    }

    /// Coefficients may run off to infinity (a group with no events), but the curve must not.
    fn has_settled(
        &self,
        family: Family,
        maximum: &Maximum,
        curve: &[f64],
        counts: &[f64],
        size: f64,
    ) -> bool {
        if !curve.iter().all(|value| value.is_finite()) {
            return false;
        }
        if family == Family::Gaussian || self.largest_change(&maximum.last_step) < 0.1 {
            return true;
        }
        let mut before = maximum.coefficients.clone();
        add_scaled(&mut before, -1.0, &maximum.last_step);
        let earlier = self.msm.standardize(family, &before, counts);
        curve.iter().zip(earlier).all(|(now, then)| (now - then).abs() <= 1e-4 * size)
    }

    /// A bound on how far `step` moves any linear predictor.
    fn largest_change(&self, step: &[f64]) -> f64 {
        self.msm.person.reach(step) + self.msm.cell.reach(step)
    }

    fn expand(&self, family: Family, sample: &Sample, coefficients: &[f64]) -> Result<Expansion> {
        let class = |place: &usize| self.msm.class[self.runs.people[*place].0];
        let work = |block: Range<usize>| {
            let mut sums = Sums::zeros(self.msm.width());
            let mut cells = Cells::default();
            for members in self.followers[block].chunk_by(|a, b| class(a) == class(b)) {
                let (cells, sums) = (&mut cells, &mut sums);
                // One copy of the loop for each family, free of branches.
                vectorized(
                    #[inline(always)]
                    || match family {
                        Family::Gaussian => self.add_class(
                            Family::Gaussian,
                            sample,
                            coefficients,
                            members,
                            cells,
                            sums,
                        ),
                        Family::Poisson => self.add_class(
                            Family::Poisson,
                            sample,
                            coefficients,
                            members,
                            cells,
                            sums,
                        ),
                        Family::Binomial => self.add_class(
                            Family::Binomial,
                            sample,
                            coefficients,
                            members,
                            cells,
                            sums,
                        ),
                    },
                );
            }
            Ok(sums)
        };
        Ok(self.monitor.reduce(self.followers.len(), work, Sums::merge)?.finish())
    }

    #[inline(always)]
    fn add_class(
        &self,
        family: Family,
        sample: &Sample,
        coefficients: &[f64],
        members: &[usize],
        cells: &mut Cells,
        sums: &mut Sums,
    ) {
        let Self { msm, runs, .. } = *self;
        let people = || members.iter().map(|&place| &runs.people[place]);
        let first_cell = msm.cells(msm.class[runs.people[members[0]].0] as usize).start;
        let low = people().map(|(_, own)| runs.span(own.start).start).min().unwrap_or(0);
        let high = people().map(|(_, own)| runs.span(own.end - 1).end).max().unwrap_or(0);
        let rows = first_cell + low..first_cell + high;
        cells.reset(family, rows.clone().map(|cell| msm.cell.predictor(cell, coefficients)));

        let mut across = vec![0.0; msm.width()];
        for (person, own) in people() {
            let linear = msm.person.predictor(*person, coefficients);
            let prepared = if family == Family::Gaussian { linear } else { linear.exp() };
            let (mut residual, mut variance) = (0.0, 0.0);
            across.fill(0.0);
            for run in own.clone() {
                let (m, s, span) = (sample.mass[run], sample.total[run], runs.span(run));
                let places = span.start - low..span.end - low;
                let [value, r, v] = cells.add_run(family, places.clone(), (linear, prepared), m, s);
                sums.value += value;
                residual += r;
                variance += v;
                if !msm.person.is_blank() {
                    for place in places {
                        msm.cell.add_to(rows.start + place, cells.own[place], &mut across);
                    }
                }
            }
            msm.person.add_to(*person, residual, &mut sums.gradient);
            msm.person.add_to(*person, 0.5 * variance, &mut across);
            msm.person.add_outer(*person, &across, &mut sums.half);
        }
        for (place, cell) in rows.enumerate() {
            msm.cell.add_to(cell, cells.residual[place], &mut sums.gradient);
            msm.cell.add_half_square(cell, cells.variance[place], msm.width(), &mut sums.half);
        }
    }
}

/// A maximum, with the aliased columns and the null vectors of its design.
type Solution = (Maximum, Vec<bool>, Vec<Vec<f64>>);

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

//! Refits a logistic model to a batch of resamples in shared passes through the data.
//!
//! Each replicate has a lane of every vector. It starts from the full fit and its inverse Hessian,
//! which BFGS updates correct. No lane reads another, so a replicate does not depend on its batch.

use super::logistic::{Logistic, LogisticFit, SAFE_EXPONENT};
use crate::design::Table;
use crate::numerics::algebra::{add_scaled, dot};
use crate::numerics::error::Result;
use crate::numerics::monitor::Monitor;
use crate::numerics::simd::{exp, vectorized};
use ndarray::{aview1, Array2};
use std::array::from_fn;
use std::ops::Range;

pub const LANES: usize = 16;
type Lanes = [f64; LANES];

const MOST_PASSES: usize = 12;

/// A replicate is done once it has taken a step this short, in standard errors of the coefficients,
/// provided that its steps shrink fast enough for the next to be shorter still.
const SHORT_STEP: f64 = 1e-3;
const FAST_SHRINKING: f64 = 0.2;
const NEGLIGIBLE_STEP: f64 = 2e-5;

#[inline(always)]
fn predictors(table: &Table, row: usize, coefficients: &[Lanes], from: Lanes) -> Lanes {
    let offset = table.offset(row);
    let mut sum: Lanes = from_fn(|lane| from[lane] + offset);
    for (j, x) in table.entries(row) {
        add_scaled(&mut sum, x, &coefficients[j]);
    }
    sum
}

#[inline(always)]
fn add_to(table: &Table, row: usize, scale: &Lanes, sums: &mut [Lanes]) {
    for (j, x) in table.entries(row) {
        add_scaled(&mut sums[j], x, scale);
    }
}

/// One pass through the data: the gradient of every lane.
struct Pass<'a> {
    model: &'a Logistic<'a>,
    coefficients: &'a [Lanes],
    pattern_odds: Vec<Lanes>,
    pattern_residuals: Vec<Lanes>,
    gradient: Vec<Lanes>,
    /// The largest exponent met, beyond `SAFE_EXPONENT` of which the lane is not to be trusted.
    largest: Lanes,
}

impl Pass<'_> {
    #[inline(always)]
    fn odds(&mut self, log_odds: Lanes) -> Lanes {
        let mut odds = log_odds;
        for (x, largest) in odds.iter_mut().zip(&mut self.largest) {
            *largest = if x.abs() > *largest { x.abs() } else { *largest };
            *x = exp(*x);
        }
        odds
    }

    #[inline(always)]
    fn add_people(&mut self, people: Range<usize>, counts: &[Vec<f64>]) {
        let design = &self.model.design;
        for person in people {
            let mut count = [0.0; LANES];
            for (lane, counts) in count.iter_mut().zip(counts) {
                *lane = counts[person];
            }
            let part = predictors(&design.person, person, self.coefficients, [0.0; LANES]);
            let mut person_residual = [0.0; LANES];
            for spell in design.spells.of(person) {
                let shared = self.odds(predictors(&design.spell, spell, self.coefficients, part));
                let mut residual = [0.0; LANES];
                let rows = design.spell_rows.of(spell);
                let events = &self.model.event[rows.clone()];
                for (&pattern, &event) in design.pattern_of[rows].iter().zip(events) {
                    let odds = self.pattern_odds[pattern as usize];
                    let total = &mut self.pattern_residuals[pattern as usize];
                    let (yes, no) = (f64::from(event), 1.0 - f64::from(event));
                    for lane in 0..LANES {
                        let odds = shared[lane] * odds[lane];
                        let r = count[lane] * (yes - no * odds) / (1.0 + odds);
                        total[lane] += r;
                        residual[lane] += r;
                    }
                }
                add_to(&design.spell, spell, &residual, &mut self.gradient);
                add_scaled(&mut person_residual, 1.0, &residual);
            }
            add_to(&design.person, person, &person_residual, &mut self.gradient);
        }
    }
}

/// The gradient of each lane, or NaN where it cannot be trusted.
pub fn gradients(
    model: &Logistic,
    coefficients: &[Lanes],
    counts: &[Vec<f64>],
    monitor: &Monitor,
) -> Result<Vec<Lanes>> {
    const PEOPLE_BETWEEN_CHECKS: usize = 4096;
    let design = &model.design;
    let mut pass = Pass {
        model,
        coefficients,
        pattern_odds: Vec::new(),
        pattern_residuals: vec![[0.0; LANES]; design.pattern.rows()],
        gradient: vec![[0.0; LANES]; design.width()],
        largest: [0.0; LANES],
    };
    for pattern in 0..design.pattern.rows() {
        let odds = pass.odds(predictors(&design.pattern, pattern, coefficients, [0.0; LANES]));
        pass.pattern_odds.push(odds);
    }
    for first in (0..design.people()).step_by(PEOPLE_BETWEEN_CHECKS) {
        monitor.check()?;
        let people = first..design.people().min(first + PEOPLE_BETWEEN_CHECKS);
        vectorized(
            #[inline(always)]
            || pass.add_people(people, counts),
        );
    }
    for (pattern, residual) in pass.pattern_residuals.iter().enumerate() {
        add_to(&design.pattern, pattern, residual, &mut pass.gradient);
    }
    for lane in (0..LANES).filter(|&lane| pass.largest[lane] > SAFE_EXPONENT) {
        pass.gradient.iter_mut().for_each(|entry| entry[lane] = f64::NAN);
    }
    Ok(pass.gradient)
}

#[derive(PartialEq)]
enum State {
    Climbing,
    Converged,
    Astray,
}

/// One replicate's limited-memory BFGS iteration, which never forgets.
struct Climber {
    coefficients: Vec<f64>,
    state: State,
    /// Each past step, the fall in the gradient over it, and their product.
    secants: Vec<(Vec<f64>, Vec<f64>, f64)>,
    /// The last step, the gradient that it was taken from, and its length.
    last: Option<(Vec<f64>, Vec<f64>, f64)>,
}

impl Climber {
    fn direction(&self, gradient: &[f64], inverse: &Array2<f64>) -> Vec<f64> {
        let mut rest = gradient.to_vec();
        let mut shares = Vec::new();
        for (step, fall, product) in self.secants.iter().rev() {
            let share = dot(step, &rest) / product;
            add_scaled(&mut rest, -share, fall);
            shares.push(share);
        }
        let mut direction = inverse.dot(&aview1(&rest)).to_vec();
        for ((step, fall, product), share) in self.secants.iter().zip(shares.iter().rev()) {
            let correction = share - dot(fall, &direction) / product;
            add_scaled(&mut direction, correction, step);
        }
        direction
    }

    fn advance(&mut self, gradient: Vec<f64>, inverse: &Array2<f64>) {
        let mut last_length = f64::INFINITY;
        if let Some((step, mut fall, length)) = self.last.take() {
            add_scaled(&mut fall, -1.0, &gradient);
            let product = dot(&step, &fall);
            self.secants.push((step, fall, product));
            last_length = length;
        }
        let step = self.direction(&gradient, inverse);
        let length = dot(&step, &gradient).sqrt();
        if !length.is_finite() || length > 2.0 * last_length {
            self.state = State::Astray;
            return;
        }
        add_scaled(&mut self.coefficients, 1.0, &step);
        let settled = length < SHORT_STEP && length < FAST_SHRINKING * last_length;
        if settled || length < NEGLIGIBLE_STEP {
            self.state = State::Converged;
        }
        self.last = Some((step, gradient, length));
    }
}

/// The coefficients for each of at most [`LANES`] vectors of counts.
///
/// A replicate that does not settle, as with a rare covariate, is fitted by its own Hessian.
pub fn refit_batch(
    model: &Logistic,
    full: &LogisticFit,
    counts: &[Vec<f64>],
    monitor: &Monitor,
) -> Result<Vec<Result<Vec<f64>>>> {
    let start = |_| Climber {
        coefficients: full.coefficients.clone(),
        state: if full.aliased.contains(&false) { State::Climbing } else { State::Converged },
        secants: Vec::new(),
        last: None,
    };
    let mut climbers: Vec<Climber> = counts.iter().map(start).collect();
    for _ in 0..MOST_PASSES {
        if climbers.iter().all(|climber| climber.state != State::Climbing) {
            break;
        }
        let lanes = |j| from_fn(|lane| climbers.get(lane).map_or(0.0, |c| c.coefficients[j]));
        let coefficients: Vec<Lanes> = (0..model.design.width()).map(lanes).collect();
        let gradient = gradients(model, &coefficients, counts, monitor)?;
        for (lane, climber) in climbers.iter_mut().enumerate() {
            if climber.state == State::Climbing {
                let own = gradient.iter().map(|entry| entry[lane]).collect();
                climber.advance(own, &full.inverse_information);
            }
        }
    }
    let finish = |(climber, counts): (Climber, &Vec<f64>)| match climber.state {
        State::Converged => Ok(climber.coefficients),
        _ => model.refit(full, counts, monitor),
    };
    Ok(climbers.into_iter().zip(counts).map(finish).collect())
}

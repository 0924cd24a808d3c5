//! Analytic uncertainty from the stacked estimating equations, a person at a time.
//!
//! A person moves a curve's coefficients by H^-1 (U + N). U is their own score in the marginal
//! structural model, and N is how they move everybody's scores through whatever the estimator fitted.

use super::covariance::{covariance, Covariance, Standardized};
use crate::analysis::Fitted;
use crate::estimator::Target;
use crate::msm::Solved;
use crate::numerics::algebra::product;
use crate::numerics::error::Result;
use crate::numerics::monitor::Monitor;
use ndarray::Array2;
use rand::{Rng, SeedableRng};

pub struct Sandwich {
    /// For each curve, how far each person moves its coefficients: a row a person.
    pub influence: Vec<Array2<f64>>,
    /// The joint covariance of the curves.
    pub covariance: Covariance,
}

fn influence(
    fitted: &Fitted,
    curve: usize,
    every_coefficient: bool,
    monitor: &Monitor,
) -> Result<Array2<f64>> {
    let (analysis, estimate) = (fitted.analysis, &fitted.estimate);
    let (job, place) = analysis.job_of(curve);
    let (values, fit) = (&estimate.values[job], &estimate.fits[curve]);
    let solved =
        Solved::new(&analysis.curves[curve].msm, fit, &values.runs, &values.samples[place]);
    let population = fitted.population();
    let task = analysis.task(job, &fitted.clones, &population, &estimate.weights, monitor);
    let mut scores = solved.scores(monitor)?;
    let target =
        Target { response: place, solved: &solved, models: &fitted.models, every_coefficient };
    values.nuisance.add_influence(&task, &target, &mut scores)?;
    Ok(product(scores.view(), fit.factor.inverse().view()))
}

/// See [`Target::every_coefficient`].
pub fn sandwich(fitted: &Fitted, every_coefficient: bool, monitor: &Monitor) -> Result<Sandwich> {
    let curves = &fitted.analysis.curves;
    let of_curve = |curve| influence(fitted, curve, every_coefficient, monitor);
    let influence = (0..curves.len()).map(of_curve).collect::<Result<Vec<_>>>()?;
    let standardized = |curve: usize| Standardized {
        msm: &curves[curve].msm,
        family: fitted.estimate.fits[curve].family,
        coefficients: &fitted.estimate.fits[curve].coefficients,
        influence: influence[curve].view(),
    };
    let covariance = covariance(&(0..curves.len()).map(standardized).collect::<Vec<_>>(), monitor)?;
    Ok(Sandwich { influence, covariance })
}

/// Standard normal numbers, from which the caller draws the curves jointly.
pub fn draw_normals(seed: u64, count: usize) -> Vec<f64> {
    let random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    random.sample_iter(rand_distr::StandardNormal).take(count).collect()
}

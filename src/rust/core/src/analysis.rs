//! One analysis, in the order of the method: rows, clones, weights, curves.

use crate::clones::{Clones, Runs};
use crate::error::{Error, Model, Result};
use crate::logistic::LogisticFit;
use crate::monitor::Monitor;
use crate::msm::{Family, Msm, MsmFit, Precision, Regression, Sample};
use crate::robust::History;
use crate::sandwich::{covariance, Covariance, Standardized};
use crate::study::{Endpoint, Study};
use crate::weights::{Weighting, Weights};
use ndarray::Array2;
use rayon::prelude::*;

/// The places of the two endpoints.
pub const OUTCOME: usize = 0;
pub const RESOURCE: usize = 1;

/// The outcome or one resource.
pub struct Curve<'a> {
    pub endpoint: usize,
    pub family: Family,
    pub msm: Msm<'a>,
    /// One a person. It is read only where the endpoint was seen.
    pub response: &'a [f64],
}

pub struct Analysis<'a> {
    pub study: Study<'a>,
    pub endpoints: [Endpoint; 2],
    /// The outcome first.
    pub curves: Vec<Curve<'a>>,
    /// The quantile at which weights are capped.
    pub truncate: Option<f64>,
    /// With a history, the estimator is doubly robust.
    pub history: Option<History<'a>>,
}

/// The curves of one sample, and what they were made from.
pub struct Estimate {
    pub weights: [Weights; 2],
    pub samples: Vec<Sample>,
    pub fits: Vec<MsmFit>,
}

/// An analysis of the cohort itself.
pub struct Fitted<'a> {
    pub analysis: &'a Analysis<'a>,
    pub clones: [Clones; 2],
    /// In the order of [`Study::models`].
    pub models: Vec<LogisticFit>,
    pub estimate: Estimate,
}

impl<'a> Analysis<'a> {
    /// Each person once.
    pub fn everybody(&self) -> Vec<f64> {
        vec![1.0; self.study.cohort.people()]
    }

    pub fn follow(&self, monitor: &Monitor) -> Result<[Clones; 2]> {
        let follow = |endpoint| Clones::follow(&self.study, &self.endpoints[endpoint], monitor);
        Ok([follow(OUTCOME)?, follow(RESOURCE)?])
    }

    pub fn fit_models(&self, monitor: &Monitor) -> Result<Vec<LogisticFit>> {
        let counts = self.everybody();
        self.study.models().map(|model| model.fit(&counts, monitor)).collect()
    }

    pub fn fit(&'a self, monitor: &Monitor) -> Result<Fitted<'a>> {
        let counts = self.everybody();
        let clones = self.follow(monitor)?;
        let models = self.fit_models(monitor)?;
        let coefficients = coefficients_of(&models);
        let sample = self.weighting(&coefficients, &counts);
        let weights = self.weigh(&clones, &sample, monitor)?;
        let estimate = self.estimate(&clones, &sample, weights, None, monitor)?;
        Ok(Fitted { analysis: self, clones, models, estimate })
    }

    /// The runs that a curve's sample belongs to.
    fn runs<'b>(&'b self, clones: &'b [Clones; 2], curve: usize) -> &'b Runs {
        self.history.as_ref().map_or(&clones[self.curves[curve].endpoint].runs, |all| &all.runs)
    }

    /// The curves, given the weights. A replicate starts from the `full` estimate.
    pub(crate) fn estimate(
        &self,
        clones: &[Clones; 2],
        weighting: &Weighting,
        weights: [Weights; 2],
        full: Option<&Estimate>,
        monitor: &Monitor,
    ) -> Result<Estimate> {
        let counts = weighting.counts;
        let sample = |curve: &Curve| {
            weighted_sample(
                &clones[curve.endpoint],
                &weights[curve.endpoint],
                curve.response,
                counts,
            )
        };
        let samples: Vec<Sample> = match &self.history {
            None => self.curves.iter().map(sample).collect(),
            Some(history) => {
                let weighting = (&weighting.predictors[..], weights.each_ref().map(|w| w.cap));
                let tick = || {
                    if full.is_none() {
                        monitor.advance();
                    }
                };
                self.pseudo_responses(history, weighting, counts, &tick, monitor)?
            }
        };
        let fit = |(place, curve): (usize, &Curve)| {
            let precision =
                full.map_or(Precision::Full, |full| Precision::Replicate(&full.fits[place]));
            let (runs, sample) = (self.runs(clones, place), &samples[place]);
            let regression =
                Regression::new(Model::Curve(place), &curve.msm, runs, sample, precision, monitor);
            match regression.fit(curve.family, counts) {
                // Pseudo-responses can average below zero in a small group, which no log or logit
                // reaches. A linear model always has a solution.
                Err(Error::NotConverged(_))
                    if self.history.is_some() && !curve.msm.has_offset() =>
                {
                    regression.fit(Family::Gaussian, counts)
                }
                found => found,
            }
        };
        let fits: Vec<_> = self.curves.par_iter().enumerate().map(fit).collect();
        let fits = fits.into_iter().collect::<Result<_>>()?;
        Ok(Estimate { weights, samples, fits })
    }
}

impl Fitted<'_> {
    pub(crate) fn runs(&self, curve: usize) -> &Runs {
        self.analysis.runs(&self.clones, curve)
    }

    /// Each curve's [`Self::influence`] on its coefficients, and the curves' joint covariance.
    pub fn sandwich(&self, monitor: &Monitor) -> Result<(Vec<Array2<f64>>, Covariance)> {
        let influence = self.influence(monitor)?;
        let parts = self.analysis.curves.iter().zip(&self.estimate.fits).zip(&influence);
        let curves: Vec<_> = parts
            .map(|((curve, fit), influence)| Standardized {
                msm: &curve.msm,
                family: fit.family,
                coefficients: &fit.coefficients,
                influence: influence.view(),
            })
            .collect();
        let joint = covariance(&curves, monitor)?;
        Ok((influence, joint))
    }
}

pub fn coefficients_of(models: &[LogisticFit]) -> Vec<Vec<f64>> {
    models.iter().map(|model| model.coefficients.clone()).collect()
}

fn weighted_sample(clones: &Clones, weights: &Weights, response: &[f64], counts: &[f64]) -> Sample {
    let (mass, total) = (clones.runs.iter())
        .map(|(person, run)| (counts[person] * weights.values[run], response[person]))
        .map(|(mass, response)| (mass, mass * response))
        .unzip();
    Sample { mass, total }
}

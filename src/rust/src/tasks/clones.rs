//! The clones of a fit, made again on demand.

use crate::convert::{places, Fields};
use crate::problem::analysis;
use crate::runner::Runner;
use extendr_api::prelude::{list, List, Robj};
use rcds_core::analysis::{coefficients_of, Analysis};
use rcds_core::clones::Clones;
use rcds_core::error::Result;
use rcds_core::monitor::Monitor;
use rcds_core::weights::Weights;

/// The clones, the coefficients of the action and censoring models, and the weights.
pub type Weighed = ([Clones; 2], Vec<Vec<f64>>, [Weights; 2]);

pub fn weigh(analysis: &Analysis, monitor: &Monitor) -> Result<Weighed> {
    let clones = analysis.follow(monitor)?;
    let coefficients = coefficients_of(&analysis.fit_models(monitor)?);
    let weights = analysis.weigh(
        &clones,
        &analysis.weighting(&coefficients, &analysis.everybody()),
        monitor,
    )?;
    Ok((clones, coefficients, weights))
}

fn runs(clones: &Clones, weights: Weights) -> List {
    let runs = &clones.runs;
    list!(
        person = places(runs.iter().map(|(person, _)| person)),
        first = places(runs.iter().map(|(_, run)| runs.span(run).start)),
        length = runs.strategies.iter().map(|span| span.len() as i32).collect::<Vec<_>>(),
        weight = weights.values
    )
}

pub fn clone_weights(input: &Fields, runner: &Runner) -> Result<Robj> {
    let build = analysis(input.get("problem")?)?;
    let ((clones, _, [outcome, resource]), departures) = runner.run(|monitor| {
        let analysis = build()?;
        Ok((weigh(&analysis, monitor)?, analysis.study.departures(monitor)?))
    })?;
    Ok(list!(
        departures = departures.into_iter().collect::<Vec<_>>(),
        outcome = runs(&clones[0], outcome),
        resource = runs(&clones[1], resource)
    )
    .into())
}

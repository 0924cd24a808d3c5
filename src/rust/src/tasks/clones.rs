//! The clones of a fit, made again on demand.

use crate::convert::{places, Fields};
use crate::problem::analysis;
use crate::runner::Runner;
use extendr_api::prelude::{list, List, Robj};
use rcds_core::clones::Clones;
use rcds_core::diagnostics::departures;
use rcds_core::numerics::error::Result;
use rcds_core::weights::Weights;

fn runs((clones, weights): (&Clones, Weights)) -> List {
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
    let (weighed, departures) = runner.run(|monitor| {
        let analysis = build()?;
        Ok((analysis.weigh(monitor)?, departures(&analysis.study, monitor)?))
    })?;
    Ok(list!(
        departures = departures.into_iter().collect::<Vec<_>>(),
        endpoints = List::from_values(
            weighed.clones.iter().zip(weighed.weights).map(runs).collect::<Vec<_>>()
        )
    )
    .into())
}

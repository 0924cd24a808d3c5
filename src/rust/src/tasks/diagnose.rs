//! The numbers behind `diagnose_rcds()`.

use super::clones::weigh;
use crate::convert::{columns, matrix, Fields};
use crate::problem::analysis;
use crate::runner::Runner;
use extendr_api::prelude::{list, List, Robj};
use rcds_core::analysis::{OUTCOME, RESOURCE};
use rcds_core::diagnostics::{weight_quantiles, Fates, EXITS};
use rcds_core::error::Result;

fn endpoint(fates: &Fates, quantiles: &[Vec<f64>], strategies: usize) -> List {
    list!(
        exits = List::from_values(fates.exits.outer_iter().map(matrix)),
        exit_names = EXITS.to_vec(),
        weights = matrix(fates.weights.t()),
        quantiles = columns(strategies, quantiles)
    )
}

pub fn diagnose(input: &Fields, runner: &Runner) -> Result<Robj> {
    let (build, shares) = (analysis(input.get("problem")?)?, input.reals("shares")?);
    let (fates, quantiles, means, chances) = runner.run(|monitor| {
        let analysis = build()?;
        let study = &analysis.study;
        let (clones, coefficients, weights) = weigh(&analysis, monitor)?;
        let predictors = study.predictors(&coefficients);
        let follow = |e: usize| study.fates(&analysis.endpoints[e], &predictors, monitor);
        let fates = rayon::join(|| follow(OUTCOME), || follow(RESOURCE));
        let quantiles = [OUTCOME, RESOURCE].map(|e| {
            let at = |&share| {
                weight_quantiles(&clones[e].runs, &weights[e].values, study.strategies, share)
            };
            shares.iter().map(at).collect::<Vec<_>>()
        });
        let means: Vec<_> = (analysis.curves.iter().map(|curve| curve.endpoint).enumerate())
            .map(|(curve, e)| analysis.own_means(curve, &clones[e].runs, &weights[e].values))
            .collect();
        let chances: Vec<_> = predictors.iter().map(|predictor| predictor.chances()).collect();
        Ok(([fates.0?, fates.1?], quantiles, means, chances))
    })?;
    let strategies = fates[OUTCOME].weights.ncols();
    let model = |(chance, [act, wait]): (Vec<f64>, &[Vec<f64>; 2])| {
        list!(chance = chance, act = act, wait = wait)
    };
    Ok(list!(
        outcome = endpoint(&fates[OUTCOME], &quantiles[OUTCOME], strategies),
        resource = endpoint(&fates[RESOURCE], &quantiles[RESOURCE], strategies),
        means = List::from_values(means.iter().map(|both| columns(strategies, both))),
        models = List::from_values(chances.into_iter().zip(&fates[RESOURCE].asked).map(model))
    )
    .into())
}

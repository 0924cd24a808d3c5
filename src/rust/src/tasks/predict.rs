//! A fitted curve at other strategies than those of the grid.

use crate::convert::{columns, Fields};
use crate::problem::{family, msm_input};
use crate::runner::Runner;
use extendr_api::prelude::{list, List, Robj};
use rayon::prelude::*;
use rcds_core::design::Basis;
use rcds_core::inference::draw_counts;
use rcds_core::inference::{covariance, Standardized};
use rcds_core::msm::Msm;
use rcds_core::numerics::error::Result;
use rcds_core::strategy::Settings;

pub fn predict(input: &Fields, runner: &Runner) -> Result<Robj> {
    let design = input.get("design")?;
    let (tables, width) = (msm_input(design)?, design.count("width")?);
    let (own_family, coefficients, seed) =
        (family(input)?, input.reals("coefficients")?, input.seed()?);
    let null: Vec<Vec<f64>> =
        input.reals("null")?.chunks(width.max(1)).map(<[f64]>::to_vec).collect();
    let replicates = (input.get("replicates")?.elements().iter())
        .map(|draw| Ok((draw.count("number")? as u64, family(draw)?, draw.reals("coefficients")?)))
        .collect::<Result<Vec<_>>>()?;
    let influence = input.optional("influence").map(Fields::as_matrix).transpose()?;
    let (estimate, draws, spread) = runner.run(|monitor| {
        let msm = Msm::new(&tables, Basis::identity(width))?;
        let everybody = vec![1.0; tables.class.len()];
        let mut estimate = msm.standardize(own_family, coefficients, &everybody);
        Msm::blank_unsettled(&mut estimate, &msm.unsettled(&null, &everybody));
        let draws = replicates.par_iter().map(|&(number, family, coefficients)| {
            monitor.check()?;
            Ok(msm.standardize(family, coefficients, &draw_counts(seed, number, everybody.len())))
        });
        let spread = influence.map(|influence| {
            let curve = Standardized {
                msm: &msm,
                family: own_family,
                coefficients,
                influence: influence.view(),
            };
            covariance(&[curve], monitor)
        });
        Ok((estimate, draws.collect::<Result<Vec<_>>>()?, spread.transpose()?))
    })?;
    let spread =
        spread.map_or(List::new(0), |found| super::fit::covariance(&found, tables.strategies));
    Ok(list!(estimate = estimate, draws = columns(tables.strategies, &draws), covariance = spread)
        .into())
}

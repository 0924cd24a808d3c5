//! The analysis itself, with its replicates.

use crate::convert::{columns, matrix, places, Fields};
use crate::failure::describe;
use crate::problem::{analysis, family_name};
use crate::runner::Runner;
use extendr_api::prelude::{list, List, Robj};
use ndarray::{aview1, Array2};
use rayon::prelude::*;
use rcds_core::analysis::{Curve, Fitted};
use rcds_core::design::Basis;
use rcds_core::diagnostics::{self, Sizes, Unsupported};
use rcds_core::estimator::Support;
use rcds_core::inference::{
    self, draw_counts, draw_normals, Covariance, Draw, Replicate, Sandwich,
};
use rcds_core::numerics::algebra::product;
use rcds_core::numerics::error::Result;
use rcds_core::strategy::Settings;

/// Coefficients of the columns that R gave.
fn in_own_terms(basis: &Basis, coefficients: &[f64]) -> Vec<f64> {
    basis.matrix.dot(&aview1(coefficients)).to_vec()
}

fn models(fitted: &Fitted) -> List {
    List::from_values(fitted.analysis.models.iter().zip(&fitted.models).map(|(model, fit)| {
        list!(
            coefficients = in_own_terms(&model.design.basis, &fit.coefficients),
            aliased = fit.aliased.clone()
        )
    }))
}

/// A curve's replicates, a column each. A failed one is NaN.
fn draws(fitted: &Fitted, place: usize, replicates: &[Replicate]) -> List {
    let msm = &fitted.analysis.curves[place].msm;
    let gather = |rows: usize, part: &dyn Fn(&Draw) -> Vec<f64>| {
        let of = |replicate: &Replicate| match replicate {
            Ok(draws) => part(&draws[place]),
            Err(_) => vec![f64::NAN; rows],
        };
        columns(rows, &replicates.iter().map(of).collect::<Vec<_>>())
    };
    let family = |replicate: &Replicate| {
        replicate.as_ref().map_or("", |draws| family_name(draws[place].family))
    };
    list!(
        curve = gather(msm.strategies, &|draw| draw.curve.clone()),
        coefficients = gather(msm.width(), &|draw| in_own_terms(&msm.basis, &draw.coefficients)),
        aliased =
            gather(msm.width(), &|draw| draw.aliased.iter().map(|&flag| f64::from(flag)).collect()),
        family = replicates.iter().map(family).collect::<Vec<_>>()
    )
}

fn curve(fitted: &Fitted, place: usize, replicates: &[Replicate]) -> List {
    let (msm, fit) = (&fitted.analysis.curves[place].msm, &fitted.estimate.fits[place]);
    let null: Vec<_> = fit.null.iter().map(|vector| in_own_terms(&msm.basis, vector)).collect();
    list!(
        family = family_name(fit.family),
        coefficients = in_own_terms(&msm.basis, &fit.coefficients),
        aliased = fit.aliased.clone(),
        null = columns(msm.width(), &null),
        estimate = fit.curve.clone(),
        unsettled = fit.unsettled.clone(),
        draws = draws(fitted, place, replicates)
    )
}

pub fn covariance(found: &Covariance, strategies: usize) -> List {
    let bases = List::from_values(found.bases.iter().map(|basis| columns(strategies, basis)));
    list!(bases = bases, gram = matrix(found.gram.view()))
}

fn sandwich(fitted: &Fitted, Sandwich { influence, covariance: found }: Sandwich) -> List {
    let in_own_terms = |(influence, curve): (Array2<f64>, &Curve)| {
        matrix(product(curve.msm.basis.matrix.view(), influence.t()).t())
    };
    list!(
        influence =
            List::from_values(influence.into_iter().zip(&fitted.analysis.curves).map(in_own_terms)),
        covariance = covariance(&found, fitted.analysis.study.strategies)
    )
}

fn sizes(sizes: Sizes) -> List {
    let Sizes { followers, survivors, total, ess, tail, mean, mean_se } = sizes;
    list!(
        followers = followers,
        survivors = survivors,
        total = total,
        ess = ess,
        tail = tail,
        mean = mean,
        mean_se = mean_se
    )
}

fn support(found: &Support) -> List {
    list!(
        effective = matrix(found.effective.view()),
        unseen = matrix(found.unseen.view()),
        column = matrix(found.column.mapv(|column| column as f64 + 1.0).view())
    )
}

fn unsupported(found: &Unsupported) -> List {
    list!(
        people = found.people as i32,
        person = places(found.first.map(|first| first.0)),
        step = places(found.first.map(|first| first.1)),
        acting = found.first.is_some_and(|first| first.2)
    )
}

pub fn fit(input: &Fields, runner: &Runner) -> Result<Robj> {
    let seed = input.seed()?;
    let numbers: Vec<u64> =
        input.integers("replicates")?.iter().map(|&number| number as u64).collect();
    let build = analysis(input.get("problem")?)?;
    let analysis = runner.run(|_| build())?;
    let (wants_sandwich, every_coefficient) =
        (input.flag("sandwich")?, input.flag("every_coefficient")?);
    let (fitted, support, sizes, replicates, sandwich) = runner.run(|monitor| {
        let fitted = analysis.fit(monitor)?;
        let support =
            diagnostics::unsupported(&analysis, &fitted.population().predictors, monitor)?;
        let of_endpoint = |place| diagnostics::sizes(&fitted, place, monitor);
        let sizes = (0..analysis.endpoints.len()).into_par_iter().map(of_endpoint);
        let sizes = sizes.collect::<Result<Vec<_>>>()?;
        let replicates = inference::bootstrap(&fitted, seed, &numbers, monitor)?;
        let sandwich = wants_sandwich
            .then(|| inference::sandwich(&fitted, every_coefficient, monitor))
            .transpose()?;
        Ok((fitted, support, sizes, replicates, sandwich))
    })?;
    let failure = |replicate: &Replicate| replicate.as_ref().err().map_or(List::new(0), describe);
    Ok(list!(
        models = models(&fitted),
        sandwich = sandwich.map_or(List::new(0), |found| self::sandwich(&fitted, found)),
        curves = List::from_values((0..analysis.curves.len()).map(|place| curve(
            &fitted,
            place,
            &replicates
        ))),
        sizes = List::from_values(sizes.into_iter().map(self::sizes)),
        caps = fitted.estimate.weights.iter().map(|weights| weights.cap).collect::<Vec<_>>(),
        unsupported = List::from_values(support.iter().map(unsupported)),
        support = List::from_values(
            fitted
                .estimate
                .values
                .iter()
                .map(|values| values.support.as_ref().map_or(List::new(0), self::support))
        ),
        failures = List::from_values(replicates.iter().map(failure))
    )
    .into())
}

pub fn counts(input: &Fields) -> Result<Robj> {
    Ok(draw_counts(input.seed()?, input.count("replicate")? as u64, input.count("people")?).into())
}

pub fn normals(input: &Fields) -> Result<Robj> {
    Ok(draw_normals(input.seed()?, input.count("count")?).into())
}

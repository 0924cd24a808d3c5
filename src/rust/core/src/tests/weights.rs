//! Weights from models that are given: the chance of acting is 1/4, and that of leaving 1/5.

use super::fixture::{acting, assert_close, Case, Terms, ACT, NATURAL, TOSS, WAIT};
use crate::clones::{Clones, Timing};
use crate::numerics::monitor::Monitor;
use crate::weights::Factors;

const TIMINGS: [Timing; 3] = [Timing::BeforeActions, Timing::BeforeResponse, Timing::AfterResponse];

fn given_weights(case: &Case) -> Vec<f64> {
    let (analysis, monitor) = (case.analysis(), Monitor::default());
    let clones = [Clones::follow(&analysis.study, &analysis.endpoints[0], &monitor).unwrap()];
    let log_odds = [vec![-(3.0_f64.ln())], vec![-(4.0_f64.ln())]];
    let counts = vec![1.0; case.people.len()];
    let population = analysis.population(log_odds.iter(), &counts);
    analysis.uncapped_weights(&clones, &[population], &monitor).unwrap().remove(0).remove(0)
}

#[test]
fn a_weight_is_the_strategys_chance_of_what_was_done_over_the_models() {
    // (1 / (1/4)) * (1 / (3/4)) = 16/3, and a toss halves that.
    let case = Case::new(&[acting(&[1, 0])], &[&[ACT, WAIT], &[TOSS, WAIT]]);
    assert_close(&given_weights(&case), &[16.0 / 3.0, 8.0 / 3.0]);
}

#[test]
fn a_natural_decision_has_the_factor_one() {
    let asks: [&[_]; 3] = [&[NATURAL, WAIT], &[ACT, NATURAL], &[NATURAL, NATURAL]];
    assert_close(&given_weights(&Case::new(&[acting(&[1, 0])], &asks)), &[4.0 / 3.0, 4.0, 1.0]);
}

#[test]
fn the_last_rows_risk_of_loss_counts_only_if_a_loss_would_hide_that_row() {
    // Each escape has the factor 5/4. Two rows need two escapes, or one if losses follow the row.
    let case = Case::new(&[acting(&[1, 0])], &[&[NATURAL, NATURAL]]);
    let loss_model = Some(Terms::Intercept);
    let weights = TIMINGS.map(|timing| given_weights(&Case { timing, loss_model, ..case.clone() }));
    assert_close(&weights.concat(), &[25.0 / 16.0, 25.0 / 16.0, 5.0 / 4.0]);
}

#[test]
fn the_factors_met_along_a_clones_walk_multiply_to_its_runs_weight() {
    for timing in TIMINGS {
        let analysis = Case { timing, ..Case::irregular() }.analysis();
        let (study, endpoint) = (&analysis.study, &analysis.endpoints[0]);
        let fitted = analysis.fit(&Monitor::default()).unwrap();
        let runs = &fitted.clones[0].runs;
        let walked = runs.iter().map(|(person, run)| {
            let mut factors = Factors::default();
            factors.load(&fitted.population().predictors, person);
            let mut weight = 1.0;
            study.walk(endpoint, person, runs.span(run).start, |decision| {
                if let Some(agreement) = decision.agreement() {
                    weight *= factors.of_decision(study, 0, decision.step, agreement);
                }
            });
            let escapes = if timing == Timing::AfterResponse { 0..1 } else { 0..2 };
            let staying = escapes.map(|step| factors.of_staying(study, timing, step).unwrap());
            weight * staying.product::<f64>()
        });
        assert!(runs.people.len() > 30);
        assert_close(&Vec::from_iter(walked), &fitted.estimate.weights[0].values);
    }
}

#[test]
fn the_cap_is_a_quantile_of_all_the_strategies_weights_and_lowers_only_those_above_it() {
    // Six clones have 4/3 and two have 4. The quantile at 11/14 has the rank 1 + 7 * 11/14 = 6.5,
    // halfway from 4/3 to 4.
    let estimate = Case { truncate: Some(11.0 / 14.0), ..Case::confounded() }.estimate();
    assert_close(&[estimate.weights[0].cap], &[8.0 / 3.0]);
    let thirds = [8.0, 4.0, 4.0, 4.0, 4.0, 4.0, 4.0, 8.0];
    assert_close(&estimate.weights[0].values, &thirds.map(|x| x / 3.0));
}

//! A replicate is the whole analysis of a resample, however it is computed.

use super::fixture::{assert_within, Case};
use crate::inference::{bootstrap, draw_counts};
use crate::msm::Family;
use crate::numerics::monitor::Monitor;

const SEED: u64 = 3;

fn replicates(case: &Case, numbers: &[u64]) -> Vec<Vec<f64>> {
    let (analysis, monitor) = (case.analysis(), Monitor::default());
    let drawn = bootstrap(&analysis.fit(&monitor).unwrap(), SEED, numbers, &monitor).unwrap();
    drawn.into_iter().map(|replicate| replicate.unwrap().remove(0).curve).collect()
}

#[test]
fn a_replicate_equals_a_new_fit_to_the_people_drawn() {
    for estimator in ["ipw", "doubly_robust", "g_computation", "g_computation_pooled"] {
        for truncate in [None, Some(0.8)] {
            let case = Case { estimator, truncate, family: Family::Poisson, ..Case::irregular() };
            let refits =
                [0, 1, 2].map(|number| case.copied(&draw_counts(SEED, number, 60)).curve());
            // A replicate stops within a thousandth of a standard error, which is about 0.4 here.
            assert_within(&replicates(&case, &[0, 1, 2]).concat(), &refits.concat(), 4e-4);
        }
    }
}

#[test]
fn a_replicate_does_not_depend_on_its_batch_or_its_lane() {
    let case = Case::irregular();
    let all = replicates(&case, &Vec::from_iter(0..20));
    assert_eq!(replicates(&case, &[18, 5]), [all[18].clone(), all[5].clone()]);
    assert_ne!(all[18], all[5]);
}

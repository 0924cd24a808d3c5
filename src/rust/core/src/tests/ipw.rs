//! Inverse probability weighting, from the rows to the curve.

use super::fixture::{assert_close, person, Case, Terms, NATURAL, TOSS};
use crate::clones::Timing;

#[test]
fn weighting_by_a_saturated_action_model_is_standardization() {
    // Under "act": (4 * 2 + 4/3 * (4 + 6 + 8)) / 8 = 4. Under "wait": (4/3 * 3 + 4 * 3) / 8 = 2.
    let estimate = Case::confounded().estimate();
    let sample = &estimate.values[0].samples[0];
    assert_close(&sample.mass, &[12.0, 4.0, 4.0, 4.0, 4.0, 4.0, 4.0, 12.0].map(|x| x / 3.0));
    assert_close(&sample.total, &[24.0, 0.0, 4.0, 8.0, 16.0, 24.0, 32.0, 36.0].map(|x| x / 3.0));
    assert_close(&estimate.fits[0].curve, &[4.0, 2.0]);
}

#[test]
fn an_action_model_without_the_confounder_gives_the_crude_means() {
    let case = Case { action_model: Terms::Intercept, ..Case::confounded() };
    assert_close(&case.curve(), &[5.0, 1.5]);
}

#[test]
fn a_toss_lies_halfway_and_a_natural_decision_gives_the_cohorts_own_mean() {
    let case = Case { asks: vec![vec![TOSS], vec![NATURAL]], ..Case::confounded() };
    assert_close(&case.curve(), &[(4.0 + 2.0) / 2.0, 26.0 / 8.0]);
}

#[test]
fn those_who_stay_stand_in_for_the_lost_who_are_like_them() {
    // Where x is 0 a third leave, and where it is 1 two thirds: (3/2 * (1 + 3) + 3 * 8) / 6 = 5.
    // The complete cases alone have the mean 4.
    let lost = |x| person(&[0], &[0.0]).with_x(x).lost();
    let seen = |x, response| person(&[1], &[response]).with_x(x);
    let people = [seen(0.0, 1.0), seen(0.0, 3.0), lost(0.0), seen(1.0, 8.0), lost(1.0), lost(1.0)];
    let mut case = Case { timing: Timing::BeforeResponse, ..Case::new(&people, &[&[NATURAL]]) };
    assert_close(&case.curve(), &[4.0]);
    case.loss_model = Some(Terms::InterceptAndX);
    assert_close(&case.curve(), &[5.0]);
}

//! The doubly robust estimator. A pseudo-response is V at baseline plus the weighted residuals.

use super::fixture::{assert_close, person, Case, Terms, ACT, NATURAL, TOSS};
use crate::clones::Timing;

fn robust(case: Case) -> Case {
    Case { estimator: "doubly_robust", ..case }
}

/// Each person's under the first strategy.
fn pseudo_responses(case: Case) -> Vec<f64> {
    let strategies = case.asks.len();
    let estimate = robust(case).estimate();
    estimate.values[0].samples[0].total.iter().copied().step_by(strategies).collect()
}

fn with_only_the_history_right() -> Case {
    robust(Case {
        action_model: Terms::Intercept,
        history: Terms::InterceptAndX,
        ..Case::confounded()
    })
}

#[test]
fn a_right_action_model_makes_up_for_a_wrong_history() {
    // Q is the crude 5. Those who acted have 5 + 4 * (2 - 5) and 5 + 4/3 * (-1, 1, 3).
    let expected = [-7.0, 5.0, 5.0, 5.0, 11.0 / 3.0, 19.0 / 3.0, 9.0, 5.0];
    assert_close(&pseudo_responses(Case::confounded()), &expected);
    assert_close(&robust(Case::confounded()).curve(), &[4.0, 2.0]);
}

#[test]
fn a_right_history_makes_up_for_a_wrong_action_model() {
    // Q is the mean at each x, where the residuals cancel, whatever weight they share.
    assert_close(&with_only_the_history_right().copied(&[2.0; 8]).curve(), &[4.0, 2.0]);
}

#[test]
fn a_group_with_fewer_than_three_people_a_column_gets_its_mean() {
    // Six acted, which is enough for two columns: (7 * 2 + 4 * 6) / 11. Five waited, which is not,
    // so they get the crude (0 + 2 * 1 + 2 + 3) / 5.
    let counts = [3.0, 1.0, 2.0, 1.0, 1.0, 1.0, 1.0, 1.0];
    assert_close(&with_only_the_history_right().copied(&counts).curve(), &[38.0 / 11.0, 1.4]);
}

#[test]
fn a_toss_averages_the_regressions_and_a_natural_decision_uses_neither() {
    let asking = |chance| Case { asks: vec![vec![chance]], ..Case::confounded() };
    assert_close(&robust(asking(TOSS)).curve(), &[(4.0 + 2.0) / 2.0]);
    assert_close(&pseudo_responses(asking(NATURAL)), &[2.0, 0.0, 1.0, 2.0, 4.0, 6.0, 8.0, 3.0]);
}

#[test]
fn the_cap_holds_the_weight_of_a_residual() {
    // The cap of 8/3 stands for the first person's weight of 4: 5 + 8/3 * (2 - 5) = -3.
    let found = pseudo_responses(Case { truncate: Some(11.0 / 14.0), ..Case::confounded() });
    assert_close(&found, &[-3.0, 5.0, 5.0, 5.0, 11.0 / 3.0, 19.0 / 3.0, 9.0, 5.0]);
}

/// Half of all rows have the action, so a follower's weight is 2 and then 4. In the second period,
/// Q for acting is (4 + 6 + 2) / 3 = 4, to which the fourth person adds although they departed.
fn two_periods() -> Case {
    let people = [
        person(&[1, 1], &[1.0, 4.0]),
        person(&[1, 1], &[1.0, 6.0]),
        person(&[1, 0], &[4.0, 0.0]),
        person(&[0, 1], &[0.0, 2.0]),
        person(&[0, 0], &[0.0, 0.0]),
        person(&[0, 0], &[0.0, 0.0]),
    ];
    Case::new(&people, &[&[ACT, ACT]])
}

#[test]
fn each_period_adds_its_residual_at_the_weight_reached_by_then() {
    // In the first period Z is 1 + 4, 1 + 4 and 4 + 4, so Q is 6. The first three people have
    // 6 + 2 * (5 - 6) + 4 * (4 - 4), 6 + 2 * (5 - 6) + 4 * (6 - 4) and 6 + 2 * (8 - 6).
    assert_close(&pseudo_responses(two_periods()), &[4.0, 12.0, 10.0, 6.0, 6.0, 6.0]);
}

#[test]
fn a_reading_at_the_horizon_owes_nothing_to_earlier_amounts() {
    // Z is 4 for everybody in the first period, which leaves one residual: 4 * (6 - 4).
    let found = pseudo_responses(Case { is_reading: true, ..two_periods() });
    assert_close(&found, &[4.0, 12.0, 4.0, 4.0, 4.0, 4.0]);
}

#[test]
fn the_lost_keep_what_they_used_and_take_the_regression_for_the_rest() {
    // Q for the second period is 3, so the lost have 1 + 3. The others have their own 3 and 5, plus
    // their residuals of -1 and 1 times the odds of leaving.
    let lost = person(&[0], &[1.0]).lost();
    let people = [person(&[0, 1], &[1.0, 2.0]), person(&[0, 0], &[1.0, 4.0]), lost.clone(), lost];
    let case = Case::new(&people, &[&[NATURAL, NATURAL]]);
    // With no model the odds are the period's own, 2 to 2. The model pools six rows: 2 to 4.
    assert_close(&pseudo_responses(case.clone()), &[2.0, 6.0, 4.0, 4.0]);
    let modelled = Case { loss_model: Some(Terms::Intercept), ..case };
    assert_close(&pseudo_responses(modelled), &[2.5, 5.5, 4.0, 4.0]);
}

#[test]
fn a_hidden_response_is_predicted_from_those_who_did_the_same_if_the_action_is_known() {
    // The odds of leaving are 1 to 3, and the lost person's 99 is never read.
    let people = [
        person(&[1], &[2.0]),
        person(&[1], &[4.0]),
        person(&[0], &[9.0]),
        person(&[1], &[99.0]).lost(),
    ];
    let case = Case { loss_model: Some(Terms::Intercept), ..Case::new(&people, &[&[NATURAL]]) };
    let lost_at = |timing| pseudo_responses(Case { timing, ..case.clone() });
    // Q is 3 after acting and 9 after waiting. Before the action, it is 5 for all.
    assert_close(&lost_at(Timing::BeforeResponse), &[2.0 - 1.0 / 3.0, 4.0 + 1.0 / 3.0, 9.0, 3.0]);
    assert_close(&lost_at(Timing::BeforeActions), &[1.0, 4.0 - 1.0 / 3.0, 9.0 + 4.0 / 3.0, 5.0]);
}

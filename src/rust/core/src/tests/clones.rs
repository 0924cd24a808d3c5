//! Who follows which strategy, and with what probability the strategy does as they did.

use super::fixture::{acting, assert_close, Case, ACT, NATURAL, TOSS, WAIT};
use crate::clones::Clones;
use crate::diagnostics::departures;
use crate::numerics::monitor::Monitor;
use crate::strategy::initiation::Initiation;
use crate::strategy::{Grace, Window};
use ndarray::array;
use std::ops::Range;

fn follow(case: &Case) -> Clones {
    let analysis = case.analysis();
    Clones::follow(&analysis.study, &analysis.endpoints[0], &Monitor::default()).unwrap()
}

/// Each run as its person and its strategies.
fn spans(clones: &Clones) -> Vec<(usize, Range<usize>)> {
    clones.runs.iter().map(|(person, run)| (person, clones.runs.span(run))).collect()
}

#[test]
fn a_clone_departs_at_the_first_decision_that_its_strategy_never_makes() {
    let people = [acting(&[0, 1, 0]), acting(&[1, 1, 1])];
    let case = Case::new(&people, &[&[WAIT, ACT, WAIT], &[TOSS, WAIT, WAIT], &[TOSS, TOSS, ACT]]);
    let steps = departures(&case.analysis().study, &Monitor::default()).unwrap();
    assert_eq!(steps, array![[-1, 1, 2], [0, 1, -1]]);
    assert_eq!(spans(&follow(&case)), [(0, 0..1), (1, 2..3)]);
}

#[test]
fn the_dead_follow_to_the_end_and_the_lost_do_not() {
    let people = [acting(&[1]).lost(), acting(&[1]).died(), acting(&[0]).died()];
    assert_eq!(spans(&follow(&Case::new(&people, &[&[ACT, ACT]]))), [(1, 0..1)]);
}

#[test]
fn neighbouring_clones_share_a_run_only_if_they_share_a_weight() {
    // The strategies give what was done the chances 1/2, 1/2, 1, 0 and 1.
    let case = Case::new(
        &[acting(&[1, 0])],
        &[&[ACT, TOSS], &[TOSS, WAIT], &[ACT, WAIT], &[WAIT, WAIT], &[ACT, WAIT]],
    );
    let clones = follow(&case);
    assert_eq!(spans(&clones), [(0, 0..2), (0, 2..3), (0, 4..5)]);
    assert_close(&clones.agreement, &[0.5, 1.0, 1.0]);
}

#[test]
fn thresholds_that_the_marker_crosses_in_the_same_period_make_one_run() {
    // The marker falls from 450 to 250, and the person starts then, with one period of grace.
    // 200 is never crossed. 300 and 400 give 1 * 1/2, and 500, crossed at once, gives 1/2 * 1.
    let unused: &[_] = &[WAIT, WAIT];
    let mut analysis = Case::new(&[acting(&[0, 1])], &[unused; 4]).analysis();
    let (marker, thresholds) = ([450.0, 250.0], [200.0, 300.0, 400.0, 500.0]);
    let rule =
        Initiation::new(&analysis.study.cohort, &marker, &thresholds, true, 1, Grace::Uniform);
    analysis.study.actions[0].rule = Box::new(rule);
    let (study, endpoint) = (&analysis.study, &analysis.endpoints[0]);
    assert_eq!(study.walk(endpoint, 0, 1, |_| ()).until, 3);
    let clones = Clones::follow(study, endpoint, &Monitor::default()).unwrap();
    assert_eq!(spans(&clones), [(0, 1..4)]);
    assert_close(&clones.agreement, &[0.5]);
}

#[test]
fn natural_grace_censors_nobody_until_the_window_closes() {
    let window = Window { opens: 2, closes: 3 };
    let asks = [1, 2, 3].map(|elapsed| window.chance(elapsed, Grace::Natural));
    assert_eq!(asks, [WAIT, NATURAL, ACT]);
    let people = [acting(&[0, 1, 1]), acting(&[0, 0, 1]), acting(&[0, 0, 0])];
    let clones = follow(&Case::new(&people, &[&asks]));
    assert_eq!(spans(&clones), [(0, 0..1), (1, 0..1)]);
    assert_close(&clones.agreement, &[1.0, 1.0]);
    assert_eq!([clones.naturals(0), clones.naturals(1)], [[(0, 1)], [(0, 1)]]);
}

#[test]
fn a_required_test_overrules_the_strategy_inside_its_window_only() {
    // The strategy never tests, but the window of periods 2 and 3 asks 1/2 and then 1.
    let people = [acting(&[0, 0, 1]), acting(&[0, 0, 0]), acting(&[1, 0, 1])];
    let mut case = Case::new(&people, &[&[WAIT, WAIT, WAIT]]);
    assert_eq!(spans(&follow(&case)), [(1, 0..1)]);
    case.required = Some(Window { opens: 2, closes: 3 });
    let clones = follow(&case);
    assert_eq!(spans(&clones), [(0, 0..1)]);
    assert_close(&clones.agreement, &[0.5]);
}

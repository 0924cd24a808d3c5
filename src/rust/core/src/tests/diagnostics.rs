//! How many follow each strategy, and what became of the others.

use super::fixture::{acting, assert_close, Case, ACT, NATURAL, TOSS, WAIT};
use crate::diagnostics::{fates, sizes, Sizes, EXITS};
use crate::numerics::monitor::Monitor;

fn sizes_of(case: &Case) -> Sizes {
    let (analysis, monitor) = (case.analysis(), Monitor::default());
    sizes(&analysis.fit(&monitor).unwrap(), 0, &monitor).unwrap()
}

#[test]
fn unequal_weights_make_four_followers_worth_three() {
    // Either strategy has the weights 4, 4/3, 4/3 and 4/3. They sum to 8 and their squares to 64/3.
    let found = sizes_of(&Case::confounded());
    assert_close(&found.followers, &[4.0; 2]);
    assert_close(&found.total, &[8.0; 2]);
    assert_close(&found.ess, &[3.0; 2]);
    // Over all eight people the mean weight is 1, with the variance 8/3 - 1.
    assert_close(&found.mean, &[1.0; 2]);
    assert_close(&found.mean_se, &[(5.0_f64 / 3.0 / 8.0).sqrt(); 2]);
}

#[test]
fn the_mean_weight_is_taken_before_the_cap_and_the_total_after_it() {
    // The cap lowers 4 to 8/3.
    let found = sizes_of(&Case { truncate: Some(11.0 / 14.0), ..Case::confounded() });
    assert_close(&found.total, &[8.0 / 3.0 + 4.0; 2]);
    assert_close(&found.mean, &[1.0; 2]);
}

#[test]
fn the_dead_are_followers_but_no_survivors_and_a_loss_with_no_model_keeps_its_weight() {
    let people = [acting(&[0, 1]), acting(&[0]).died(), acting(&[1]).lost()];
    let found = sizes_of(&Case::new(&people, &[&[NATURAL, NATURAL]]));
    assert_close(&[found.followers[0], found.survivors[0], found.mean[0]], &[2.0, 1.0, 1.0]);
}

#[test]
fn a_clone_leaves_once_too_early_too_late_or_lost() {
    let people = [acting(&[1, 1]), acting(&[0, 0]), acting(&[0]).lost(), acting(&[0, 1])];
    let analysis = Case::new(&people, &[&[WAIT, ACT], &[TOSS, WAIT]]).analysis();
    let found = fates(&analysis.study, &analysis.endpoints[0], &Monitor::default()).unwrap();
    let exits = found.exits.indexed_iter().filter(|(_, &clones)| clones > 0.0);
    let exits = exits.map(|((way, step, strategy), &clones)| (EXITS[way], step, strategy, clones));
    let expected = [
        ("too_early", 0, 0, 1.0),
        ("too_early", 1, 1, 2.0),
        ("too_late", 1, 0, 1.0),
        ("lost", 0, 0, 1.0),
        ("lost", 0, 1, 1.0),
    ];
    assert_eq!(Vec::from_iter(exits), expected);
    // On a first row, half of one clone is asked to act. On a second, the first strategy's clone
    // is, unless it has departed, as the first person's has.
    assert_close(&found.asked[0][0], &[0.5, 0.0, 0.5, 1.0, 0.5, 0.5, 1.0]);
    assert_close(&found.asked[0][1], &[1.5, 1.0, 1.5, 1.0, 1.5, 1.5, 1.0]);
}

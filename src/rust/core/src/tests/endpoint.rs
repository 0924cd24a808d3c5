//! What a row does to an endpoint.

use super::fixture::reading;
use crate::endpoint::Effect::{Adds, Nothing, Settles};
use crate::endpoint::Measure;

#[test]
fn every_row_adds_to_a_sum_even_that_of_a_death() {
    assert_eq!([false, true].map(|terminal| Measure::Sum.effect(0, terminal, 0)), [Adds, Adds]);
}

#[test]
fn a_reading_counts_only_if_it_is_recorded_once_the_window_is_open() {
    // The person's rows are the cohort's 2 to 5. Step 0 is recorded too early, and step 1 is not.
    let measure = reading(1, &[1, 1, 1, 0, 1, 0]);
    let effects = [0, 1, 2, 3].map(|step| measure.effect(2 + step, false, step));
    assert_eq!(effects, [Nothing, Nothing, Settles, Nothing]);
}

#[test]
fn a_death_settles_a_reading_before_the_window_opens() {
    assert_eq!(reading(5, &[0]).effect(0, true, 0), Settles);
}

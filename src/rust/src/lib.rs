//! The binding between R and `rcds_core`. It converts types, owns the threads and watches for
//! interrupts; the statistics are in the core.
//!
//! R calls one function, and every failure comes back as data: extendr would pass an error's text
//! to R as a printf format.

mod convert;
mod problem;
mod runner;
mod tasks;

use convert::Fields;
use extendr_api::prelude::*;
use rcds_core::error::{Error as Failure, Model};
use runner::Runner;
use std::panic::{catch_unwind, AssertUnwindSafe};

/// A failure as R reads it: its kind and, if it has one, the model at fault (from 1).
fn describe(failure: &Failure) -> List {
    let (kind, model) = match failure {
        Failure::Interrupted => ("interrupted", None),
        Failure::NotConverged(model) => ("not_converged", Some(model)),
        Failure::Separated(model) => ("separated", Some(model)),
        Failure::NoFollowers(model) => ("no_followers", Some(model)),
        Failure::WeightOverflow(model) => ("weight_overflow", Some(model)),
        Failure::TooManyClones => ("too_many_clones", None),
        Failure::Malformed(text) => return list!(kind = "internal", text = text.as_str()),
    };
    let (role, place) = match model {
        Some(Model::Action(place)) => ("action", *place),
        Some(Model::Censoring) => ("censoring", 0),
        Some(Model::Curve(place)) => ("curve", *place),
        None => ("", 0),
    };
    list!(kind = kind, role = role, place = place as i32 + 1)
}

#[extendr]
fn run_task(task: &str, input: Robj, threads: i32, watch: Function) -> List {
    let runner = Runner { threads: threads.max(1) as usize, watch };
    let attempt = || tasks::run(task, &Fields::new(input)?, &runner);
    match catch_unwind(AssertUnwindSafe(attempt)).unwrap_or_else(runner::from_panic) {
        Ok(value) => list!(value = value),
        Err(failure) => list!(failure = describe(&failure)),
    }
}

extendr_module! {
    mod rcds;
    fn run_task;
}

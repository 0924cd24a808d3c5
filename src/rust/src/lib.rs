//! The binding between R and `rcds_core`. It converts types, owns the threads and watches for
//! interrupts; the statistics are in the core.
//!
//! R calls one function, and every failure comes back as data: extendr would pass an error's text
//! to R as a printf format.

mod convert;
mod failure;
mod problem;
mod runner;
mod tasks;

use convert::Fields;
use extendr_api::prelude::*;
use failure::describe;
use runner::Runner;
use std::panic::{catch_unwind, AssertUnwindSafe};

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

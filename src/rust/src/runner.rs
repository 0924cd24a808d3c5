//! Runs work on a pool of its own while R's thread watches for Ctrl-C and reports progress.

use extendr_api::prelude::{pairlist, Function};
use rcds_core::numerics::error::{Error, Result};
use rcds_core::numerics::monitor::Monitor;
use std::any::Any;
use std::sync::mpsc::{channel, RecvTimeoutError};
use std::time::Duration;

const POLL: Duration = Duration::from_millis(100);

pub fn from_panic<T>(payload: Box<dyn Any + Send>) -> Result<T> {
    let text = (payload.downcast_ref::<String>().map(String::as_str))
        .or_else(|| payload.downcast_ref::<&str>().copied());
    Err(Error::Malformed(text.unwrap_or("a panic").to_owned()))
}

pub struct Runner {
    pub threads: usize,
    /// An R function of the number of steps done. It looks for Ctrl-C, and returns TRUE to go on.
    pub watch: Function,
}

impl Runner {
    /// `work` must not touch R. The pool is new each time, since a kept one hangs after a fork.
    pub fn run<T: Send>(&self, work: impl FnOnce(&Monitor) -> Result<T> + Send) -> Result<T> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads).build();
        let pool = pool.map_err(|error| Error::Malformed(error.to_string()))?;
        let monitor = &Monitor::default();
        let mut result = Err(Error::Interrupted);
        let mut stopped = false;
        let (finished, waiting) = channel::<()>();
        pool.in_place_scope(|scope| {
            scope.spawn(|_| {
                // Dropping the sender wakes R's thread, after a panic too.
                let _finished = finished;
                result = work(monitor);
            });
            while waiting.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                if !stopped && !self.goes_on(monitor.done()) {
                    stopped = true;
                    monitor.stop();
                }
            }
        });
        if stopped {
            Err(Error::Interrupted)
        } else {
            result
        }
    }

    fn goes_on(&self, done: usize) -> bool {
        self.watch.call(pairlist!(done as f64)).is_ok_and(|reply| reply.as_bool() == Some(true))
    }
}

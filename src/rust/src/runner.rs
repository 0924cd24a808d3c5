//! Runs work on a pool of its own while R's thread watches for Ctrl-C and reports progress.

use extendr_api::prelude::{pairlist, Function};
use rcds_core::error::{Error, Result};
use rcds_core::monitor::Monitor;
use std::any::Any;
use std::ffi::{c_int, c_void};
use std::sync::mpsc::{channel, RecvTimeoutError};
use std::time::Duration;

const POLL: Duration = Duration::from_millis(100);

extern "C" {
    fn R_CheckUserInterrupt();
    fn R_ToplevelExec(call: extern "C" fn(*mut c_void), data: *mut c_void) -> c_int;
}

fn interrupt_is_pending() -> bool {
    extern "C" fn check(_: *mut c_void) {
        // SAFETY: this runs on R's thread, and its frame holds nothing that a jump would leak.
        unsafe { R_CheckUserInterrupt() }
    }
    // SAFETY: R_ToplevelExec stops the jump that an interrupt makes before it reaches our frames.
    unsafe { R_ToplevelExec(check, std::ptr::null_mut()) == 0 }
}

pub fn from_panic<T>(payload: Box<dyn Any + Send>) -> Result<T> {
    let text = (payload.downcast_ref::<String>().map(String::as_str))
        .or_else(|| payload.downcast_ref::<&str>().copied());
    Err(Error::Malformed(text.unwrap_or("a panic").to_owned()))
}

pub struct Runner {
    pub threads: usize,
    /// An R function of the number of steps done. It returns TRUE to go on.
    pub progress: Option<Function>,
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
                if !stopped && (interrupt_is_pending() || !self.report(monitor.done())) {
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

    fn report(&self, done: usize) -> bool {
        self.progress.as_ref().is_none_or(|progress| {
            progress.call(pairlist!(done as f64)).is_ok_and(|reply| reply.as_bool() == Some(true))
        })
    }
}

//! The line between the workers and whoever waits for them.

use super::error::{Error, Result};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

/// So many people make one piece of a sum.
const BLOCK: usize = 2048;

#[derive(Default)]
pub struct Monitor {
    stopped: AtomicBool,
    done: AtomicUsize,
}

impl Monitor {
    /// Asks the workers to give up.
    pub fn stop(&self) {
        self.stopped.store(true, Relaxed);
    }

    /// How many steps (replicates, or periods of a sequential regression) are finished.
    pub fn done(&self) -> usize {
        self.done.load(Relaxed)
    }

    pub(crate) fn advance(&self) {
        self.done.fetch_add(1, Relaxed);
    }

    /// Fails once a stop has been asked for.
    pub fn check(&self) -> Result<()> {
        if self.stopped.load(Relaxed) {
            Err(Error::Interrupted)
        } else {
            Ok(())
        }
    }

    /// Runs `work` on blocks of `0..length` in parallel and merges the results in order.
    ///
    /// The blocks do not depend on the number of threads, so neither does the rounding.
    pub(crate) fn reduce<T: Send>(
        &self,
        length: usize,
        work: impl Fn(std::ops::Range<usize>) -> Result<T> + Sync,
        merge: impl Fn(&mut T, T) + Sync,
    ) -> Result<T> {
        self.reduce_range(0..length, BLOCK, &work, &merge)
    }

    /// The same in at most eight blocks, for results that are costly to make and merge.
    pub(crate) fn reduce_coarsely<T: Send>(
        &self,
        length: usize,
        work: impl Fn(std::ops::Range<usize>) -> Result<T> + Sync,
        merge: impl Fn(&mut T, T) + Sync,
    ) -> Result<T> {
        self.reduce_range(0..length, BLOCK.max(length.div_ceil(8)), &work, &merge)
    }

    fn reduce_range<T: Send>(
        &self,
        range: std::ops::Range<usize>,
        block: usize,
        work: &(impl Fn(std::ops::Range<usize>) -> Result<T> + Sync),
        merge: &(impl Fn(&mut T, T) + Sync),
    ) -> Result<T> {
        self.check()?;
        if range.len() <= block {
            return work(range);
        }
        let middle = range.start + range.len() / 2;
        let (left, right) = rayon::join(
            || self.reduce_range(range.start..middle, block, work, merge),
            || self.reduce_range(middle..range.end, block, work, merge),
        );
        let mut left = left?;
        merge(&mut left, right?);
        Ok(left)
    }
}

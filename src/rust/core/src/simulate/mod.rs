//! A simulated HIV cohort, a month at a time, so that the caller can steer it by any strategy.
//!
//! A person's random numbers depend only on the seed, the month and the person's number. Cohorts
//! run under two strategies therefore differ by the strategies alone.

mod baseline;
mod month;

pub use baseline::{draw_baseline, BASELINE};
pub use month::{advance, Setting, Steering, STATE};

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

/// People who share a generator.
const BLOCK: usize = 512;

/// Streams below 2^40 belong to the bootstrap, which may be given the same seed.
fn generator(seed: u64, stage: usize, block: usize) -> ChaCha8Rng {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    random.set_stream(((stage as u64 + 1) << 40) + block as u64);
    random
}

fn expit(x: f64) -> f64 {
    1.0 / (1.0 + (-x).exp())
}

//! The simulator's random numbers.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

/// People who share a generator.
pub const BLOCK: usize = 512;

/// Streams below 2^40 belong to the bootstrap, which may be given the same seed.
pub fn generator(seed: u64, stage: usize, block: usize) -> ChaCha8Rng {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    random.set_stream(((stage as u64 + 1) << 40) + block as u64);
    random
}

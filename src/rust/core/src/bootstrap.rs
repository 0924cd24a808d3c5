//! Resampling people. A replicate is a vector of counts, and refits everything.

use crate::analysis::Fitted;
use crate::error::Result;
use crate::logistic::{refit_batch, LANES};
use crate::monitor::Monitor;
use crate::msm::Family;
use crate::weights::Weighting;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// How often each person is drawn. It depends on these three numbers and on nothing else.
pub fn draw_counts(seed: u64, replicate: u64, people: usize) -> Vec<f64> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    random.set_stream(replicate);
    let mut counts = vec![0.0; people];
    for _ in 0..people {
        counts[random.random_range(0..people as u32) as usize] += 1.0;
    }
    counts
}

/// One curve of one replicate.
pub struct Draw {
    pub family: Family,
    pub coefficients: Vec<f64>,
    pub aliased: Vec<bool>,
    pub curve: Vec<f64>,
}

/// A replicate's curves, or why it has none.
pub type Replicate = Result<Vec<Draw>>;

impl Fitted<'_> {
    /// The replicates with the given numbers, in that order.
    pub fn bootstrap(
        &self,
        seed: u64,
        numbers: &[u64],
        monitor: &Monitor,
    ) -> Result<Vec<Replicate>> {
        let batches: Vec<&[u64]> = numbers.chunks(LANES).collect();
        let next = AtomicUsize::new(0);
        // A thread takes its next batch only when it is free, so memory holds one batch a thread.
        let by_thread = rayon::broadcast(|_| {
            let mut finished = Vec::new();
            loop {
                let place = next.fetch_add(1, Relaxed);
                let Some(batch) = batches.get(place) else {
                    return finished;
                };
                finished.push((place, self.run_batch(seed, batch, monitor)));
            }
        });
        monitor.check()?;
        let mut finished: Vec<_> = by_thread.into_iter().flatten().collect();
        finished.sort_by_key(|batch| batch.0);
        let finished = finished.into_iter().map(|batch| batch.1).collect::<Result<Vec<_>>>()?;
        Ok(finished.into_iter().flatten().collect())
    }

    fn run_batch(&self, seed: u64, numbers: &[u64], monitor: &Monitor) -> Result<Vec<Replicate>> {
        monitor.check()?;
        let study = &self.analysis.study;
        let draw = |&number: &u64| draw_counts(seed, number, study.cohort.people());
        let counts: Vec<Vec<f64>> = numbers.iter().map(draw).collect();
        let by_model = (study.models().zip(&self.models))
            .map(|(model, full)| refit_batch(model, full, &counts, monitor))
            .collect::<Result<Vec<_>>>()?;
        let of_lane = |lane: usize| by_model.iter().map(|lanes| lanes[lane].clone()).collect();
        let coefficients: Vec<Result<Vec<_>>> = (0..counts.len()).map(of_lane).collect();
        // A replicate whose models failed has nobody to weigh.
        let nobody = vec![0.0; study.cohort.people()];
        let samples: Vec<Weighting> = (coefficients.iter().zip(&counts))
            .map(|(fitted, counts)| match fitted {
                Ok(coefficients) => self.analysis.weighting(coefficients, counts),
                Err(_) => self.analysis.weighting(&[], &nobody),
            })
            .collect();
        let weights = self.analysis.uncapped_weights(&self.clones, &samples, monitor)?;
        let mut replicates = Vec::new();
        for ((fitted, sample), weights) in coefficients.iter().zip(&samples).zip(weights) {
            let fitted = fitted.as_ref().map_err(Clone::clone);
            replicates.push(fitted.and_then(|_| self.run_replicate(sample, weights, monitor)));
            monitor.check()?;
            monitor.advance();
        }
        Ok(replicates)
    }

    fn run_replicate(
        &self,
        sample: &Weighting,
        weights: [Vec<f64>; 2],
        monitor: &Monitor,
    ) -> Replicate {
        let weights = self.analysis.cap(&self.clones, weights, sample.counts);
        let estimate =
            self.analysis.estimate(&self.clones, sample, weights, Some(&self.estimate), monitor)?;
        let draws = estimate.fits.into_iter().map(|fit| Draw {
            family: fit.family,
            coefficients: fit.coefficients,
            aliased: fit.aliased,
            curve: fit.curve,
        });
        Ok(draws.collect())
    }
}

#[cfg(test)]
mod tests {
    use super::draw_counts;

    #[test]
    fn a_resample_has_the_cohorts_size_and_leaves_out_one_in_e() {
        let counts = draw_counts(7, 1, 100_000);
        assert_eq!(counts.iter().sum::<f64>(), 100_000.0);
        let left_out = counts.iter().filter(|&&count| count == 0.0).count() as f64 / 1e5;
        assert!((left_out - (-1.0_f64).exp()).abs() < 0.005);
        assert_eq!(counts, draw_counts(7, 1, 100_000));
        assert_ne!(counts, draw_counts(7, 2, 100_000));
    }
}

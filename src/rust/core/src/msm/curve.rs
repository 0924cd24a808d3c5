//! From coefficients to a curve: the prediction under each strategy, averaged over everybody.

use super::{Family, Msm};
use crate::algebra::add_scaled;
use crate::design::Table;
use crate::simd::vectorized;

/// A strategy has no estimate where the followers settle nothing for this share of the people.
const MOSTLY: f64 = 0.5;

impl Msm<'_> {
    pub fn standardize(&self, family: Family, coefficients: &[f64], counts: &[f64]) -> Vec<f64> {
        let (people, cells) = self.parts(family, coefficients);
        let mut curve = vec![0.0; self.strategies];
        let drawn = || (0..counts.len()).filter(|&person| counts[person] > 0.0);
        let mut add = |count: f64, part: f64, class: usize| {
            vectorized(
                #[inline(always)]
                || {
                    for (sum, &cell) in curve.iter_mut().zip(&cells[self.cells(class)]) {
                        *sum += count * family.moments(part, cell).0;
                    }
                },
            );
        };
        if family == Family::Binomial {
            drawn().for_each(|person| {
                add(counts[person], people[person], self.class[person] as usize)
            });
        } else {
            // The mean is linear in the person's prepared part, so a class's average stands for it.
            let mut classes = vec![(0.0, 0.0); self.classes()];
            for ((&class, &count), &part) in self.class.iter().zip(counts).zip(&people) {
                let (size, sum) = &mut classes[class as usize];
                *size += count;
                *sum += count * part;
            }
            for (class, &(size, sum)) in classes.iter().enumerate().filter(|(_, c)| c.0 > 0.0) {
                add(size, sum / size, class);
            }
        }
        let everybody: f64 = counts.iter().sum();
        curve.iter().map(|sum| sum / everybody).collect()
    }

    /// For each strategy, the share of people whose prediction moves along one of the `null` vectors.
    pub fn unsettled(&self, null: &[Vec<f64>], counts: &[f64]) -> Vec<f64> {
        let moves: Vec<_> = null.iter().filter_map(|vector| self.movement(vector)).collect();
        let mut shares = vec![0.0; self.strategies];
        if moves.is_empty() {
            return shares;
        }
        let everybody: f64 = counts.iter().sum();
        let mut moved = vec![0.0; self.strategies];
        for person in (0..counts.len()).filter(|&person| counts[person] > 0.0) {
            moved.fill(0.0);
            for (people, cells, noise) in &moves {
                let own = &cells[self.cells(self.class[person] as usize)];
                for (flag, cell) in moved.iter_mut().zip(own) {
                    *flag = if (people[person] + cell).abs() > *noise { 1.0 } else { *flag };
                }
            }
            add_scaled(&mut shares, counts[person], &moved);
        }
        shares.iter().map(|count| count / everybody).collect()
    }

    /// How far each person's and each cell's part moves along `vector`, and the size of rounding
    /// error. `None` where nothing moves.
    fn movement(&self, vector: &[f64]) -> Option<(Vec<f64>, Vec<f64>, f64)> {
        let along = |table: &Table| -> Vec<f64> {
            (0..table.rows()).map(|row| table.dot(row, vector)).collect()
        };
        let (people, cells) = (along(&self.person), along(&self.cell));
        let noise = 1e-6 * (self.person.reach(vector) + self.cell.reach(vector));
        let shift = cells[0];
        let still = cells.iter().all(|cell| (cell - shift).abs() <= 0.5 * noise)
            && people.iter().all(|person| (person + shift).abs() <= 0.5 * noise);
        (!still).then_some((people, cells, noise))
    }

    /// Sets to NaN the strategies about which the followers say next to nothing.
    pub fn blank_unsettled(curve: &mut [f64], unsettled: &[f64]) {
        for (value, _) in curve.iter_mut().zip(unsettled).filter(|(_, &share)| share >= MOSTLY) {
            *value = f64::NAN;
        }
    }
}

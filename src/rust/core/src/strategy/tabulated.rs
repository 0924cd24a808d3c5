//! A rule that the caller evaluated, kept as its changes from one strategy to the next.

use super::rule::{Chance, Rule, Settings};
use crate::cohort::{Cohort, Ranges};
use crate::numerics::error::{require, Result};

pub struct Tabulated {
    strategies: usize,
    changes: Ranges,
    /// The strategy from which each change holds, and its q. Before a row's first change q is 0.
    from: Vec<u32>,
    chance: Vec<f64>,
}

pub fn read(settings: &dyn Settings, cohort: &Cohort) -> Result<Tabulated> {
    let mut changes = Vec::new();
    for change in settings.each("changes")? {
        changes.push((change.integers("rows")?, change.reals("chance")?));
    }
    Tabulated::new(cohort.rows.total(), &changes)
}

impl Tabulated {
    /// `changes` has, for each strategy, the rows (from 1) whose q is new and their q.
    pub fn new(rows: usize, changes: &[(&[i32], &[f64])]) -> Result<Self> {
        let mut counts = vec![0; rows];
        for &row in changes.iter().flat_map(|change| change.0) {
            require(row >= 1 && row as usize <= rows, "a change outside the rows")?;
            counts[row as usize - 1] += 1;
        }
        let ranges = Ranges::from_lengths(&counts)?;
        let mut next: Vec<usize> = (0..rows).map(|row| ranges.of(row).start).collect();
        let mut from = vec![0; ranges.total()];
        let mut chance = vec![0.0; ranges.total()];
        for (strategy, (rows, values)) in changes.iter().enumerate() {
            for (&row, &q) in rows.iter().zip(*values) {
                let place = &mut next[row as usize - 1];
                from[*place] = strategy as u32;
                chance[*place] = q;
                *place += 1;
            }
        }
        Ok(Self { strategies: changes.len(), changes: ranges, from, chance })
    }
}

impl Rule for Tabulated {
    fn chance(&self, row: usize, _step: usize, strategy: usize) -> (Chance, usize) {
        let range = self.changes.of(row);
        let from = &self.from[range.clone()];
        let passed = from.partition_point(|&first| first as usize <= strategy);
        let q = passed.checked_sub(1).map_or(0.0, |last| self.chance[range.start + last]);
        let until = from.get(passed).map_or(self.strategies, |&next| next as usize);
        (Chance::Fixed(q), until)
    }
}

/// The rows (from 1) on which two answers of a rule differ. Missing values may count as different.
pub fn changed_rows<T: PartialEq>(before: &[T], after: &[T]) -> Vec<i32> {
    const BLOCK: usize = 16;
    let mut rows = Vec::new();
    for (block, (old, new)) in before.chunks(BLOCK).zip(after.chunks(BLOCK)).enumerate() {
        if old.iter().zip(new).fold(false, |any, (a, b)| any | (a != b)) {
            let changed = (0..new.len()).filter(|&j| old[j] != new[j]);
            rows.extend(changed.map(|j| (block * BLOCK + j + 1) as i32));
        }
    }
    rows
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_holds_until_its_next_change() {
        let changes: [(&[i32], &[f64]); 3] = [(&[2], &[0.5]), (&[], &[]), (&[1, 2], &[1.0, 0.0])];
        let rule = Tabulated::new(2, &changes).unwrap();
        assert_eq!(rule.chance(0, 0, 0), (Chance::Fixed(0.0), 2));
        assert_eq!(rule.chance(0, 0, 2), (Chance::Fixed(1.0), 3));
        assert_eq!(rule.chance(1, 1, 1), (Chance::Fixed(0.5), 2));
        assert_eq!(changed_rows(&[0, 1, 1], &[0, 0, 1]), [2]);
    }
}

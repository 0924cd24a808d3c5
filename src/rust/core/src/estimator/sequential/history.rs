//! The regressors: columns that all strategies share, then columns that vary with the strategy.

use crate::clones::Runs;
use crate::design::{Table, Tiered};
use std::sync::Arc;

/// A term with the strategy's parameters in it. Its columns are every product of one of `fixed`
/// with one of `values`, the first varying fastest.
pub struct VaryingTerm<'a> {
    /// The term's other variables: a table of their distinct values, and each row's place in it.
    pub fixed: Table,
    pub fixed_width: usize,
    pub level_of: &'a [i32],
    /// Columns with a value for each key and strategy, strategies fastest. Rows of the cohort with
    /// one key agree on the data that the term reads.
    pub values: Vec<&'a [f64]>,
    pub key_of: &'a [i32],
}

pub struct History<'a> {
    /// On every row of the cohort, with an intercept in the first column.
    fixed: Tiered<'a>,
    spell_of: Vec<u32>,
    varying: Vec<VaryingTerm<'a>>,
    strategies: usize,
    /// Everybody under every strategy.
    pub runs: Arc<Runs>,
}

impl<'a> History<'a> {
    pub fn new(fixed: Tiered<'a>, varying: Vec<VaryingTerm<'a>>, strategies: usize) -> Self {
        let spells = 0..fixed.spell_rows.owners();
        let spell_of =
            spells.flat_map(|spell| fixed.spell_rows.of(spell).map(move |_| spell as u32));
        Self {
            spell_of: spell_of.collect(),
            runs: Arc::new(Runs::everybody(fixed.people(), strategies)),
            fixed,
            varying,
            strategies,
        }
    }

    pub fn fixed_width(&self) -> usize {
        self.fixed.width()
    }

    pub fn width(&self) -> usize {
        let varying = self.varying.iter().map(|term| term.fixed_width * term.values.len());
        self.fixed_width() + varying.sum::<usize>()
    }

    /// Each column's largest absolute value.
    pub fn largest(&self) -> Vec<f64> {
        let mut largest = vec![0.0; self.fixed_width()];
        for table in [&self.fixed.person, &self.fixed.spell, &self.fixed.pattern] {
            table.largest().iter().for_each(|&(column, value)| largest[column] = value);
        }
        for term in &self.varying {
            for values in &term.values {
                let most = values.iter().fold(0.0, |most, value| value.abs().max(most));
                largest.extend(term.fixed.largest().iter().map(|column| column.1 * most));
            }
        }
        largest
    }

    /// Appends the entries of the cohort's `row` that all strategies share, as (column, value).
    #[inline(always)]
    pub fn add_fixed(&self, person: usize, row: usize, entries: &mut Vec<(usize, f64)>) {
        entries.extend(self.fixed.pattern.entries(self.fixed.pattern_of[row] as usize));
        entries.extend(self.fixed.spell.entries(self.spell_of[row] as usize));
        entries.extend(self.fixed.person.entries(person));
    }

    /// Calls `visit(column, scale, values)` on the row's other entries. Under a strategy, such an
    /// entry is `scale * values[strategy]`.
    #[inline(always)]
    pub fn visit_varying(&self, row: usize, mut visit: impl FnMut(usize, f64, &'a [f64])) {
        let mut first_column = self.fixed_width();
        for term in &self.varying {
            let (level, key) = (term.level_of[row] as usize, term.key_of[row] as usize);
            for values in &term.values {
                let own = &values[key * self.strategies..][..self.strategies];
                for (column, scale) in term.fixed.entries(level) {
                    visit(first_column + column, scale, own);
                }
                first_column += term.fixed_width;
            }
        }
    }
}

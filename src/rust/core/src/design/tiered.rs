//! The design of a pooled model: each row is its person's row plus its spell's plus its pattern's.

use super::table::{Basis, Block, Table};
use crate::cohort::Ranges;
use crate::numerics::error::{require, Result};

pub struct TieredInput<'a> {
    /// How many rows each person has in the model.
    pub lengths: &'a [i32],
    pub pattern_of: &'a [i32],
    /// The first row (from 0) of each spell. Spells do not cross people.
    pub spell_rows: &'a [i32],
    pub person: Block<'a>,
    pub spell: Block<'a>,
    pub pattern: Block<'a>,
}

pub struct Tiered<'a> {
    /// Each person's rows, each person's spells and each spell's rows.
    pub rows: Ranges,
    pub spells: Ranges,
    pub spell_rows: Ranges,
    pub pattern_of: &'a [i32],
    pub person: Table,
    pub spell: Table,
    pub pattern: Table,
    pub basis: Basis,
}

impl<'a> Tiered<'a> {
    pub fn new(input: &TieredInput<'a>, mut basis: Basis) -> Result<Self> {
        let rows = Ranges::from_lengths(input.lengths)?;
        let mut spell_starts: Vec<usize> = input.spell_rows.iter().map(|&r| r as usize).collect();
        spell_starts.push(rows.total());
        let mut next = 0;
        let mut first_spells = vec![0];
        for person in 0..rows.owners() {
            while spell_starts[next] < rows.of(person).end {
                next += 1;
            }
            first_spells.push(next);
        }
        let design = Self {
            spells: Ranges::from_starts(first_spells),
            spell_rows: Ranges::from_starts(spell_starts),
            pattern_of: input.pattern_of,
            person: Table::new(&input.person, &mut basis)?,
            spell: Table::new(&input.spell, &mut basis)?,
            pattern: Table::new(&input.pattern, &mut basis)?,
            rows,
            basis,
        };
        require(
            design.pattern_of.len() == design.rows.total()
                && design.person.rows() == design.rows.owners()
                && design.spell.rows() == design.spell_rows.owners(),
            "the tiers of a design do not match",
        )?;
        Ok(design)
    }

    pub fn width(&self) -> usize {
        self.basis.width()
    }

    pub fn people(&self) -> usize {
        self.rows.owners()
    }

    /// `sum += scales[0] * (the person's first row) + scales[1] * (the second) + ...`
    pub fn add_rows(&self, person: usize, scales: &[f64], sum: &mut [f64]) {
        let mut scales = scales.iter();
        let mut person_scale = 0.0;
        for spell in self.spells.of(person) {
            let mut spell_scale = 0.0;
            for (row, &scale) in self.spell_rows.of(spell).zip(&mut scales) {
                self.pattern.add_to(self.pattern_of[row] as usize, scale, sum);
                spell_scale += scale;
            }
            self.spell.add_to(spell, spell_scale, sum);
            person_scale += spell_scale;
        }
        self.person.add_to(person, person_scale, sum);
    }
}

//! The cells that followers reach, laid out densely for the sums of a Newton step.

use super::{Family, Msm};
use crate::algebra::add_scaled;
use crate::newton::Sums;
use crate::simd::{add_scaled_wide, sum_over, WIDE};
use std::ops::Range;

/// Some rows of the cell table, with its own columns alone, padded to whole vectors.
pub(super) struct DenseRows {
    columns: Vec<usize>,
    width: usize,
    values: Vec<f64>,
    offsets: Vec<f64>,
}

impl DenseRows {
    pub fn new(msm: &Msm, cells: impl Iterator<Item = usize> + Clone) -> Self {
        let columns = msm.cell.columns();
        let width = columns.len().max(1).next_multiple_of(WIDE);
        let mut places = vec![0; msm.width()];
        columns.iter().enumerate().for_each(|(place, &j)| places[j] = place);
        let offsets: Vec<f64> = cells.clone().map(|cell| msm.cell.offset(cell)).collect();
        let mut values = vec![0.0; offsets.len() * width];
        for (row, cell) in values.chunks_exact_mut(width).zip(cells) {
            msm.cell.entries(cell).for_each(|(j, x)| row[places[j]] = x);
        }
        Self { columns, width, values, offsets }
    }

    #[inline(always)]
    fn get(&self, rows: Range<usize>) -> impl Iterator<Item = &[f64]> {
        self.values[rows.start * self.width..rows.end * self.width].chunks_exact(self.width)
    }
}

/// The cells of the class at hand, and the sums over those of the classes before it.
pub(super) struct Cells<'a> {
    table: &'a DenseRows,
    /// These three are in the columns of `table`.
    coefficients: Vec<f64>,
    gradient: Vec<f64>,
    information: Vec<f64>,
    /// The class's rows of `table`. Each vector below has an entry for each.
    rows: Range<usize>,
    linear: Vec<f64>,
    prepared: Vec<f64>,
    residual: Vec<f64>,
    variance: Vec<f64>,
    /// One clone's variance, for the run at hand.
    own: Vec<f64>,
}

impl<'a> Cells<'a> {
    pub fn new(table: &'a DenseRows, coefficients: &[f64]) -> Self {
        let mut own: Vec<f64> = table.columns.iter().map(|&j| coefficients[j]).collect();
        own.resize(table.width, 0.0);
        Self {
            table,
            coefficients: own,
            gradient: vec![0.0; table.width],
            information: vec![0.0; table.width * table.width],
            rows: 0..0,
            linear: Vec::new(),
            prepared: Vec::new(),
            residual: Vec::new(),
            variance: Vec::new(),
            own: Vec::new(),
        }
    }

    #[inline(always)]
    pub fn open_class(&mut self, family: Family, rows: Range<usize>) {
        self.linear.clear();
        self.linear.extend_from_slice(&self.table.offsets[rows.clone()]);
        for (linear, row) in self.linear.iter_mut().zip(self.table.get(rows.clone())) {
            *linear += sum_over(row, &self.coefficients, |x, b| x * b);
        }
        self.prepared.clone_from(&self.linear);
        family.prepare(&mut self.prepared);
        for sums in [&mut self.residual, &mut self.variance, &mut self.own] {
            sums.clear();
            sums.resize(rows.len(), 0.0);
        }
        self.rows = rows;
    }

    /// Adds a run's clones to their cells, and returns their objective, residual and variance.
    #[inline(always)]
    pub fn add_run(
        &mut self,
        family: Family,
        places: Range<usize>,
        person: (f64, f64),
        m: f64,
        s: f64,
    ) -> [f64; 3] {
        let mut sums = [0.0; 3];
        let (linear, prepared) = (&self.linear[places.clone()], &self.prepared[places.clone()]);
        let (residual, variance) =
            (&mut self.residual[places.clone()], &mut self.variance[places.clone()]);
        let own = &mut self.own[places];
        for j in 0..own.len() {
            let predictor = person.0 + linear[j];
            let (mean, slope) = family.moments(person.1, prepared[j]);
            let cumulant = match family {
                Family::Gaussian => 0.5 * mean * mean,
                Family::Poisson => mean,
                Family::Binomial => (person.1 * prepared[j]).ln_1p(),
            };
            let (r, v) = (s - m * mean, m * slope);
            residual[j] += r;
            variance[j] += v;
            own[j] = v;
            sums = [sums[0] + (s * predictor - m * cumulant), sums[1] + r, sums[2] + v];
        }
        sums
    }

    /// `across +=` the rows of the last run's cells, each times its clone's variance.
    #[inline(always)]
    pub fn add_rows(&self, places: Range<usize>, across: &mut [f64]) {
        let rows = self.rows.start + places.start..self.rows.start + places.end;
        for (group, columns) in self.table.columns.chunks(WIDE).enumerate() {
            let mut sum = [0.0; WIDE];
            for (row, &variance) in self.table.get(rows.clone()).zip(&self.own[places.clone()]) {
                add_scaled(&mut sum, variance, &row[group * WIDE..][..WIDE]);
            }
            columns.iter().zip(sum).for_each(|(&j, x)| across[j] += x);
        }
    }

    #[inline(always)]
    pub fn close_class(&mut self) {
        let width = self.table.width;
        for (place, row) in self.table.get(self.rows.clone()).enumerate() {
            add_scaled_wide(&mut self.gradient, self.residual[place], row);
            for (j, &x) in row.iter().enumerate().filter(|(_, &x)| x != 0.0) {
                let sum = &mut self.information[j * width..][..width];
                add_scaled_wide(sum, self.variance[place] * x, row);
            }
        }
    }

    /// Adds what the closed classes' cells bring by themselves.
    pub fn finish(self, sums: &mut Sums) {
        let (columns, width) = (&self.table.columns, sums.gradient.len());
        let rows = self.information.chunks(self.table.width);
        for ((&i, gradient), row) in columns.iter().zip(self.gradient).zip(rows) {
            sums.gradient[i] += gradient;
            columns.iter().zip(row).for_each(|(&j, x)| sums.half[i * width + j] += 0.5 * x);
        }
    }
}

//! A short form of the cell table, for the many classes that a continuous covariate makes.
//!
//! Along the strategies, every column of every class is mostly a mix of the same few shapes: those
//! of the model's spline. Predicting from the mixes reads a small part of the table's memory.

use crate::design::Table;
use crate::numerics::algebra::{add_scaled, dot};

/// With more shapes than this, the table itself is as quick.
const MOST: usize = 8;

/// What the shapes may leave of a column, as a share of its largest entry: rounding error.
const LEFT: f64 = 1e-13;

pub(super) struct Shapes {
    /// Orthonormal, with an entry a strategy.
    shapes: Vec<Vec<f64>>,
    columns: Vec<usize>,
    /// By class, then shape, then column.
    loadings: Vec<f64>,
}

impl Shapes {
    /// `None` where the table has no such form, or is as short without it.
    pub fn find(cell: &Table, strategies: usize, width: usize) -> Option<Self> {
        let (classes, columns) = (cell.rows() / strategies, cell.columns());
        if cell.has_offset() || classes < strategies || columns.is_empty() {
            return None;
        }
        let (mut along, mut largest) = (vec![0.0; width * strategies], vec![0.0; width]);
        cell.largest().iter().for_each(|&(j, x)| largest[j] = x);
        let mut shapes: Vec<Vec<f64>> = Vec::new();
        let mut mixes = Vec::with_capacity(classes * columns.len());
        for class in 0..classes {
            for strategy in 0..strategies {
                let entries = cell.entries(class * strategies + strategy);
                entries.for_each(|(j, x)| along[j * strategies + strategy] = x);
            }
            for &j in &columns {
                let column = &mut along[j * strategies..][..strategies];
                mixes.push(express(column, &mut shapes, LEFT * largest[j])?);
                column.fill(0.0);
            }
        }
        let by_shape = mixes.chunks(columns.len()).flat_map(|class| {
            (0..shapes.len()).flat_map(move |shape| class.iter().map(move |mix| mix[shape]))
        });
        let loadings = by_shape.collect();
        Some(Self { shapes, columns, loadings })
    }

    /// Writes the class's share of the linear predictor under each strategy.
    #[inline(always)]
    pub fn predict(&self, class: usize, coefficients: &[f64], linear: &mut [f64]) {
        let own = &self.loadings[class * self.shapes.len() * self.columns.len()..];
        linear.fill(0.0);
        for (shape, loadings) in self.shapes.iter().zip(own.chunks(self.columns.len())) {
            let size = loadings.iter().zip(&self.columns).map(|(x, &j)| x * coefficients[j]).sum();
            add_scaled(linear, size, shape);
        }
    }
}

/// `column` as a mix of `shapes`, to which it adds one if they leave an entry over `tolerance`.
fn express(column: &mut [f64], shapes: &mut Vec<Vec<f64>>, tolerance: f64) -> Option<[f64; MOST]> {
    let mut mix = [0.0; MOST];
    // A second pass takes out the rounding error of the first.
    for _ in 0..2 {
        for (share, shape) in mix.iter_mut().zip(shapes.iter()) {
            let part = dot(column, shape);
            add_scaled(column, -part, shape);
            *share += part;
        }
        if column.iter().all(|x| x.abs() <= tolerance) {
            return Some(mix);
        }
    }
    let length = Some(dot(column, column).sqrt()).filter(|length| length.is_normal())?;
    *mix.get_mut(shapes.len())? = length;
    shapes.push(column.iter().map(|x| x / length).collect());
    Some(mix)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::{Basis, Block};
    use ndarray::Array2;

    /// 50 classes and 20 strategies.
    fn table(entry: impl Fn(f64, f64, usize) -> f64) -> Table {
        let values =
            Array2::from_shape_fn((1000, 4), |(i, j)| entry((i / 20) as f64, (i % 20) as f64, j));
        let block = Block { values: values.view(), columns: &[0, 1, 3, 4], offset: &[] };
        Table::new(&block, &mut Basis::orthogonal(5, true)).unwrap()
    }

    #[test]
    fn shapes_predict_as_the_table_does() {
        let cell = table(|age, x, j| [1.0, x, (2000.0 + age) * x, age.sqrt() * x.powi(3)][j]);
        let found = Shapes::find(&cell, 20, 5).unwrap();
        let coefficients = [0.3, -0.2, 9.0, 0.01, 0.001];
        let mut linear = [0.0; 20];
        for class in 0..50 {
            found.predict(class, &coefficients, &mut linear);
            for (strategy, value) in linear.iter().enumerate() {
                assert!((value - cell.dot(20 * class + strategy, &coefficients)).abs() < 1e-11);
            }
        }
    }

    #[test]
    fn a_term_that_compares_the_strategy_with_a_covariate_has_no_short_form() {
        let cell = table(|cd4, x, j| [1.0, x, x * x, f64::from(cd4 < x)][j]);
        assert!(Shapes::find(&cell, 20, 5).is_none());
    }
}

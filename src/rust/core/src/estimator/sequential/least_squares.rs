//! One group's regression at one stage, for every strategy of a batch at once.

use super::history::History;
use super::row::{add_scaled, Batch, Row};
use crate::numerics::algebra::{Factor, ALIASED};
use ndarray::Array2;
use rayon::prelude::*;

/// A group with fewer people than this for each column is thin.
pub const PEOPLE_A_COLUMN: f64 = 3.0;

/// What sets one estimator's regressions apart from another's.
#[derive(Clone, Copy)]
pub struct Method {
    /// Factors a Gram matrix, simplified if the group is thin. Its first entry counts the people.
    pub factorize: fn(Array2<f64>) -> Option<Factor>,
    /// Whether predictions are held inside the range of what was regressed.
    pub clamps: bool,
    /// Whether a loss that has a model is regressed even in a period in which nobody is lost.
    pub every_loss: bool,
    /// Whether the factored Gram matrices outlive the solving. They take most of the memory.
    pub keeps_factors: bool,
}

/// For g-computation, which has no weights to make up for a regression that is too simple.
///
/// A group with too few people for its columns is topped up with imaginary ones, in whom each
/// column varies as in the group and has no effect. That is ridge regression with a free intercept.
pub fn shrunk_if_thin(mut gram: Array2<f64>) -> Option<Factor> {
    let (people, plain) = (gram[[0, 0]], Factor::new(gram.view(), &[], ALIASED)?);
    let imaginary = PEOPLE_A_COLUMN * plain.rank() as f64 - people;
    if imaginary <= 0.0 {
        return Some(plain);
    }
    for column in 1..gram.nrows() {
        let variance = gram[[column, column]] / people - (gram[[column, 0]] / people).powi(2);
        gram[[column, column]] += imaginary * variance.max(0.0);
    }
    Factor::new(gram.view(), &[], ALIASED)
}

/// The sizes of a regression's arrays.
#[derive(Clone, Copy)]
pub struct Shape {
    pub fixed: usize,
    pub columns: usize,
    pub strategies: usize,
    pub strip: usize,
    /// The length of a person's strips, one for each response.
    pub strips: usize,
}

impl Shape {
    pub fn new(history: &History, batch: &Batch, responses: usize) -> Self {
        Self {
            fixed: history.fixed_width,
            columns: history.width,
            strategies: batch.strategies.len(),
            strip: batch.strip,
            strips: responses * batch.strip,
        }
    }
}

/// The normal equations.
pub struct Sums {
    /// The shared columns' products, each pair on one side of the diagonal or the other.
    fixed: Vec<f64>,
    /// For each varying column, a table of its products with all the columns.
    varying: Vec<f64>,
    /// X'Z, as a table.
    sides: Vec<f64>,
    lowest: Vec<f64>,
    highest: Vec<f64>,
}

impl Sums {
    pub fn new(shape: Shape) -> Self {
        Self {
            fixed: vec![0.0; shape.fixed * shape.fixed],
            varying: vec![0.0; (shape.columns - shape.fixed) * shape.columns * shape.strip],
            sides: vec![0.0; shape.columns * shape.strips],
            lowest: vec![f64::INFINITY; shape.strips],
            highest: vec![f64::NEG_INFINITY; shape.strips],
        }
    }

    /// Adds a `row` with the values `z`, `count` times. `scratch` is as long as `z`.
    #[inline(always)]
    pub fn add(&mut self, shape: Shape, row: &Row, z: &[f64], count: f64, scratch: &mut [f64]) {
        for (place, &(column, value)) in row.fixed.iter().enumerate() {
            let products = &mut self.fixed[column * shape.fixed..][..shape.fixed];
            for &(other, x) in &row.fixed[..=place] {
                products[other] += count * value * x;
            }
        }
        let table = shape.columns * shape.strip;
        for (column, values) in row.varying() {
            let counted = &mut scratch[..shape.strip];
            counted.iter_mut().zip(values).for_each(|(out, value)| *out = count * value);
            row.add_to(&mut self.varying[(column - shape.fixed) * table..][..table], counted);
        }
        scratch.iter_mut().zip(z).for_each(|(out, z)| *out = count * z);
        row.add_to(&mut self.sides, scratch);
        self.widen_range(z, z);
    }

    #[inline(always)]
    fn widen_range(&mut self, low: &[f64], high: &[f64]) {
        for (lowest, &low) in self.lowest.iter_mut().zip(low) {
            *lowest = if low < *lowest { low } else { *lowest };
        }
        for (highest, &high) in self.highest.iter_mut().zip(high) {
            *highest = if high > *highest { high } else { *highest };
        }
    }

    pub fn merge(&mut self, other: Self) {
        crate::numerics::algebra::add_scaled(&mut self.fixed, 1.0, &other.fixed);
        add_scaled(&mut self.varying, 1.0, &other.varying);
        add_scaled(&mut self.sides, 1.0, &other.sides);
        self.widen_range(&other.lowest, &other.highest);
    }

    /// The first column is the intercept, so it holds the count and the totals of Z.
    pub fn people(&self) -> f64 {
        self.fixed[0]
    }

    pub fn totals(&self, shape: Shape) -> &[f64] {
        &self.sides[..shape.strips]
    }

    fn gram(&self, shape: Shape, strategy: usize) -> Array2<f64> {
        Array2::from_shape_fn((shape.columns, shape.columns), |(i, j)| {
            let (later, earlier) = (i.max(j), i.min(j));
            if later >= shape.fixed {
                let entry = (later - shape.fixed) * shape.columns + earlier;
                self.varying[entry * shape.strip + strategy]
            } else if i == j {
                self.fixed[i * shape.fixed + i]
            } else {
                self.fixed[i * shape.fixed + j] + self.fixed[j * shape.fixed + i]
            }
        })
    }
}

/// A group's fitted regression.
pub struct Regression {
    /// A table.
    coefficients: Vec<f64>,
    range: Option<(Vec<f64>, Vec<f64>)>,
    /// For each strategy. A group with nobody in it has none.
    pub factors: Vec<Factor>,
}

impl Regression {
    /// `None` where the sums are not finite.
    pub fn solve(sums: Sums, shape: Shape, method: Method) -> Option<Self> {
        let distinct = if shape.columns > shape.fixed { shape.strategies } else { 1 };
        let factorize = |strategy| (method.factorize)(sums.gram(shape, strategy));
        let factors = (0..distinct).into_par_iter().map(factorize).collect::<Option<Vec<_>>>()?;
        let mut coefficients = sums.sides;
        solve_table(&factors, shape, &mut coefficients);
        let range = method.clamps.then_some((sums.lowest, sums.highest));
        let factors = if method.keeps_factors { factors } else { Vec::new() };
        Some(Self { coefficients, range, factors })
    }

    /// Predicts the same `means` for everybody.
    pub fn constant(shape: Shape, means: &[f64]) -> Self {
        let mut coefficients = means.to_vec();
        coefficients.resize(shape.columns * shape.strips, 0.0);
        Self { coefficients, range: None, factors: Vec::new() }
    }

    #[inline(always)]
    pub fn predict(&self, row: &Row, strips: &mut [f64]) {
        row.predict(&self.coefficients, strips);
        if let Some((lowest, highest)) = &self.range {
            for ((value, &low), &high) in strips.iter_mut().zip(lowest).zip(highest) {
                let raised = if *value < low { low } else { *value };
                *value = if raised > high { high } else { raised };
            }
        }
    }
}

/// Replaces the right-hand sides in `table` by the solutions. One factor may serve every strategy.
pub fn solve_table(factors: &[Factor], shape: Shape, table: &mut [f64]) {
    let strips = table.len() / shape.columns;
    let mut sides = Vec::new();
    for (strategy, factor) in (0..shape.strategies).zip(factors.iter().cycle()) {
        let places = || {
            let firsts = (strategy..strips).step_by(shape.strip);
            firsts.flat_map(|first| (0..shape.columns).map(move |column| first + column * strips))
        };
        sides.clear();
        sides.extend(places().map(|place| table[place]));
        factor.solve_in_place(&mut sides);
        places().zip(&sides).for_each(|(place, &solution)| table[place] = solution);
    }
}

//! What both forms of g-computation need for their *implied weights*.
//!
//! Least squares is linear in what it regresses. So any weighted sum of the values at baseline is
//! also a weighted sum of the later rows' values, with the weights X (X'X)^-1 m, where m adds up the
//! terms at which the regression is used. A pass forwards in time finds them. A person moves the
//! sum through the regressions by their residuals times those weights (Zivich and others 2024).

use super::task::{Support, Target};
use crate::design::Table;
use crate::msm::Solved;
use crate::numerics::algebra::{add_scaled, dot, product, Factor, Span};
use ndarray::{Array2, Axis};

/// The directions may miss this share of the variance of any estimate on the curve.
const MISSED: f64 = 1e-7;

/// The combinations of a marginal structural model's scores whose influence is wanted.
///
/// Each costs a pass through the rows. A curve depends on a few, however many covariates there are.
pub struct Directions<'a> {
    solved: &'a Solved<'a>,
    /// A row a direction: the change in the scores that moves it alone, by one.
    changes: Array2<f64>,
    /// Each person's and each cell's part of a clone's weight in each direction.
    people: Array2<f64>,
    cells: Array2<f64>,
}

impl<'a> Directions<'a> {
    pub fn new(target: &Target<'a>) -> Self {
        let (solved, width) = (target.solved, target.solved.msm.width());
        let unit = |j: usize| (0..width).map(|other| f64::from(other == j)).collect();
        let wanted = if target.every_coefficient {
            (0..width).map(unit).collect()
        } else {
            gradients(solved)
        };
        let (changes, directions) =
            orthonormal(wanted, &solved.fit.factor, target.every_coefficient);
        let along = |table: &Table| {
            let shape = (table.rows(), directions.len());
            Array2::from_shape_fn(shape, |(row, j)| table.dot(row, &directions[j]))
        };
        let (people, cells) = (along(&solved.msm.person), along(&solved.msm.cell));
        Self { solved, changes, people, cells }
    }

    pub fn count(&self) -> usize {
        self.changes.nrows()
    }

    /// How much a clone's total counts in a `direction`.
    #[inline(always)]
    pub fn weight(&self, person: usize, strategy: usize, direction: usize) -> f64 {
        self.people[[person, direction]]
            + self.cells[[self.solved.cell(person, strategy), direction]]
    }

    /// A clone's mass counts as its total does, times this.
    #[inline(always)]
    pub fn of_mass(&self, person: usize, strategy: usize) -> f64 {
        -self.solved.moments(person, self.solved.cell(person, strategy)).0
    }

    /// `influence` has a row a person and a column a direction.
    pub fn add_to_scores(&self, mut influence: Array2<f64>, scores: &mut Array2<f64>) {
        // The residuals of a shrunken regression do not add up to zero.
        if let Some(means) = influence.mean_axis(Axis(0)) {
            influence -= &means;
        }
        *scores += &product(influence.view(), self.changes.view());
    }
}

/// For each strategy, the derivatives of the curve by the coefficients, times the number of people.
fn gradients(solved: &Solved) -> Vec<Vec<f64>> {
    let msm = solved.msm;
    let mut gradients = vec![vec![0.0; msm.width()]; msm.strategies];
    for person in 0..msm.class.len() {
        for (strategy, gradient) in gradients.iter_mut().enumerate() {
            let cell = solved.cell(person, strategy);
            let slope = solved.moments(person, cell).1;
            msm.person.add_to(person, slope, gradient);
            msm.cell.add_to(cell, slope, gradient);
        }
    }
    gradients
}

/// Vectors g that span the `wanted` ones and have g' H^-1 g = I, as rows, and each H^-1 g.
fn orthonormal(
    mut wanted: Vec<Vec<f64>>,
    bread: &Factor,
    exactly: bool,
) -> (Array2<f64>, Vec<Vec<f64>>) {
    for vector in &mut wanted {
        let length = dot(vector, &bread.solve(vector)).sqrt();
        vector.iter_mut().for_each(|x| *x = if length > 0.0 { *x / length } else { 0.0 });
    }
    let solutions: Vec<_> = wanted.iter().map(|vector| bread.solve(vector)).collect();
    let tolerance = if exactly { 1e-12 } else { MISSED };
    let span = Span::new(wanted.len(), |a, b| dot(&wanted[a], &solutions[b]), tolerance);
    let mut changes = Array2::zeros((span.pivots.len(), wanted[0].len()));
    let mut entries = Vec::new();
    for (j, mut column) in changes.columns_mut().into_iter().enumerate() {
        span.entries(|vector| wanted[vector][j], &mut entries);
        column.iter_mut().zip(&entries).for_each(|(out, &entry)| *out = entry);
    }
    let directions = changes.rows().into_iter().map(|row| bread.solve(&row.to_vec())).collect();
    (changes, directions)
}

/// Finds the [`Support`] of a mean, from the sums of its terms and from its implied weights.
pub struct SupportTally {
    pub support: Support,
    people: f64,
    largest: Vec<f64>,
}

impl SupportTally {
    /// `largest` has each column's largest absolute value.
    pub fn new(steps: usize, strategies: usize, people: usize, largest: Vec<f64>) -> Self {
        let (shape, people) = ((steps, strategies), people as f64);
        let support = Support {
            effective: Array2::from_elem(shape, people),
            unseen: Array2::zeros(shape),
            column: Array2::zeros(shape),
        };
        Self { support, people, largest }
    }

    /// `squares` adds up the squared weights of a period, where each person began with one.
    pub fn add_weights(&mut self, step: usize, strategy: usize, squares: f64) {
        self.support.effective[[step, strategy]] = (self.people.powi(2) / squares).min(self.people);
    }

    /// `terms` adds up the rows at which a group's regression is used. It has no `factor` if empty.
    pub fn add_terms(&mut self, at: [usize; 2], terms: &[f64], factor: Option<&Factor>) {
        let is_unseen = |&column: &usize| factor.map_or(column == 0, |factor| factor.empty[column]);
        for column in (0..terms.len()).filter(is_unseen) {
            let share = (terms[column] / self.largest[column] / self.people).abs();
            if share > self.support.unseen[at] {
                self.support.unseen[at] = share.min(1.0);
                self.support.column[at] = column;
            }
        }
    }
}

/// The sums of squares and products of a strategy's weights over the people, by direction.
pub fn weight_products(directions: &Directions, people: usize, strategy: usize) -> Vec<Vec<f64>> {
    let count = directions.count();
    let (mut products, mut weights) = (vec![vec![0.0; count]; count], Vec::new());
    for person in 0..people {
        weights.clear();
        weights.extend((0..count).map(|direction| directions.weight(person, strategy, direction)));
        for (row, &weight) in products.iter_mut().zip(&weights) {
            add_scaled(row, weight, &weights);
        }
    }
    products
}

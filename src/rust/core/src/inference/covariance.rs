//! The joint covariance of standardized curves, without a matrix of people by strategies.
//!
//! A person moves a curve through its coefficients, and by being among those it is averaged over.
//! All such moves lie in a space of a few dimensions, whatever the number of strategies.

use crate::msm::{Family, Msm};
use crate::numerics::algebra::{add_scaled, product};
use crate::numerics::error::{Error, Result};
use crate::numerics::monitor::Monitor;
use crate::numerics::simd::{sum_over, vectorized};
use ndarray::{concatenate, Array2, ArrayView2, Axis};
use rayon::prelude::*;

/// A move that leaves the space by less than this share of its squared length does not widen it.
const NEGLIGIBLE: f64 = 1e-12;

pub struct Standardized<'a> {
    pub msm: &'a Msm<'a>,
    pub family: Family,
    pub coefficients: &'a [f64],
    /// How far each person moves the coefficients.
    pub influence: ArrayView2<'a, f64>,
}

/// With the bases on a block diagonal B, the covariance of all the curves is B' `gram` B.
pub struct Covariance {
    /// For each curve, orthonormal directions over its strategies.
    pub bases: Vec<Vec<Vec<f64>>>,
    pub gram: Array2<f64>,
}

#[derive(Default)]
struct Space {
    directions: Vec<Vec<f64>>,
}

#[inline(always)]
fn inner(left: &[f64], right: &[f64]) -> f64 {
    sum_over(left, right, |a, b| a * b)
}

impl Space {
    /// The coordinates of `vector`, after widening the space if it must. Anything with a squared
    /// length below `noise` is rounding error.
    #[inline(always)]
    fn place(&mut self, vector: &[f64], noise: f64) -> Vec<f64> {
        let mut coordinates = Vec::with_capacity(self.directions.len());
        for direction in &self.directions {
            coordinates.push(inner(direction, vector));
        }
        let square = inner(vector, vector);
        if square - inner(&coordinates, &coordinates) > NEGLIGIBLE * square + noise {
            let mut rest = vector.to_vec();
            // Twice over, since once leaves a short remainder far from orthogonal.
            for direction in self.directions.iter().chain(&self.directions) {
                let share = inner(direction, &rest);
                add_scaled(&mut rest, -share, direction);
            }
            let length = inner(&rest, &rest).sqrt();
            coordinates.push(length);
            self.directions.push(rest.iter().map(|x| x / length).collect());
        }
        coordinates
    }

    fn matrix(&self, rows: &[Vec<f64>]) -> Array2<f64> {
        let shape = (rows.len(), self.directions.len());
        Array2::from_shape_fn(shape, |(i, j)| rows[i].get(j).copied().unwrap_or(0.0))
    }
}

impl Standardized<'_> {
    /// The space of this curve's moves, and each person's move in it.
    fn moves(&self, monitor: &Monitor) -> Result<(Space, Array2<f64>)> {
        let Self { msm, family, .. } = *self;
        let (people, strategies) = (msm.class.len(), msm.strategies);
        let share = 1.0 / people as f64;
        let curve = msm.standardize(family, self.coefficients, &vec![1.0; people]);
        let noise = 1e-26 * inner(&curve, &curve) * share * share;
        let (person_parts, cell_parts) = msm.parts(family, self.coefficients);

        let mut space = Space::default();
        let mut averaging: Vec<Vec<f64>> = Vec::with_capacity(people);
        // The derivatives of the curve by each coefficient, and of each cell's total by its predictor.
        let mut gradient = vec![vec![0.0; strategies]; msm.width()];
        let mut cell_slopes = vec![0.0; cell_parts.len()];
        let (mut deviation, mut slope) = (vec![0.0; strategies], vec![0.0; strategies]);
        for person in 0..people {
            monitor.check()?;
            let cells = msm.cells(msm.class[person] as usize);
            let as_before = person > 0
                && (msm.class[person], person_parts[person])
                    == (msm.class[person - 1], person_parts[person - 1]);
            vectorized(
                #[inline(always)]
                || {
                    if as_before {
                        averaging.push(averaging[person - 1].clone());
                    } else {
                        for (x, &cell) in cell_parts[cells.clone()].iter().enumerate() {
                            let moments = family.moments(person_parts[person], cell);
                            (deviation[x], slope[x]) =
                                (share * (moments.0 - curve[x]), share * moments.1);
                        }
                        averaging.push(space.place(&deviation, noise));
                    }
                    add_scaled(&mut cell_slopes[cells], 1.0, &slope);
                    for (j, x) in msm.person.entries(person) {
                        add_scaled(&mut gradient[j], x, &slope);
                    }
                },
            );
        }
        for (cell, slope) in cell_slopes.iter().enumerate() {
            msm.cell.entries(cell).for_each(|(j, x)| gradient[j][cell % strategies] += slope * x);
        }
        let gradient: Vec<_> = gradient.iter().map(|column| space.place(column, 0.0)).collect();
        let moves =
            product(self.influence, space.matrix(&gradient).view()) + space.matrix(&averaging);
        Ok((space, moves))
    }
}

pub fn covariance(curves: &[Standardized], monitor: &Monitor) -> Result<Covariance> {
    let moves = curves.par_iter().map(|curve| curve.moves(monitor));
    let (spaces, moves): (Vec<_>, Vec<_>) = moves.collect::<Result<Vec<_>>>()?.into_iter().unzip();
    let views: Vec<_> = moves.iter().map(|moves| moves.view()).collect();
    let joint =
        concatenate(Axis(1), &views).map_err(|error| Error::Malformed(error.to_string()))?;
    Ok(Covariance {
        bases: spaces.into_iter().map(|space| space.directions).collect(),
        gram: product(joint.t(), joint.view()),
    })
}

//! Newton's method with step halving, for every generalized linear model here.

use super::algebra::{add_scaled, dot, Factor};
use super::error::{Error, Model, Result};
use ndarray::Array2;

const MOST_STEPS: usize = 100;
const MOST_HALVINGS: usize = 40;

/// Aliased columns are known by now. A pivot this small belongs to a coefficient that is running
/// off to infinity (a period in which nobody is lost), and that has gone far enough.
pub const EXHAUSTED: f64 = 1e-13;

/// A concave objective at one point: its value, gradient and negative Hessian.
pub struct Expansion {
    pub value: f64,
    pub gradient: Vec<f64>,
    pub information: Array2<f64>,
}

/// An expansion in the making. `half` plus its transpose is the information.
pub struct Sums {
    pub value: f64,
    pub gradient: Vec<f64>,
    pub half: Vec<f64>,
}

impl Sums {
    pub fn zeros(width: usize) -> Self {
        Self { value: 0.0, gradient: vec![0.0; width], half: vec![0.0; width * width] }
    }

    pub fn merge(&mut self, other: Self) {
        self.value += other.value;
        add_scaled(&mut self.gradient, 1.0, &other.gradient);
        add_scaled(&mut self.half, 1.0, &other.half);
    }

    pub fn finish(self) -> Expansion {
        let (width, half) = (self.gradient.len(), self.half);
        let entry = |(i, j): (usize, usize)| half[i * width + j] + half[j * width + i];
        Expansion {
            value: self.value,
            gradient: self.gradient,
            information: Array2::from_shape_fn((width, width), entry),
        }
    }
}

pub struct Maximum {
    pub coefficients: Vec<f64>,
    /// The last step taken. It stays large where coefficients run off to infinity.
    pub last_step: Vec<f64>,
    pub value: f64,
    /// The information just before the last step, factored.
    pub factor: Factor,
}

pub struct Newton<'a> {
    pub model: Model,
    /// Columns whose coefficients stay as they start.
    pub aliased: &'a [bool],
    /// The bound on gradient' information^-1 gradient, twice the gain that one more step promises.
    pub tolerance: f64,
}

impl Newton<'_> {
    /// Climbs from `coefficients`, where the objective is `here`.
    pub fn maximize(
        &self,
        mut coefficients: Vec<f64>,
        mut here: Expansion,
        expand: impl Fn(&[f64]) -> Result<Expansion>,
    ) -> Result<Maximum> {
        let failed = || Error::NotConverged(self.model);
        for _ in 0..MOST_STEPS {
            let factor =
                Factor::new(here.information.view(), self.aliased, EXHAUSTED).ok_or_else(failed)?;
            let step = factor.solve(&here.gradient);
            if dot(&step, &here.gradient) <= self.tolerance {
                if !self.is_level(&here) {
                    break;
                }
                add_scaled(&mut coefficients, 1.0, &step);
                return Ok(Maximum { coefficients, last_step: step, value: here.value, factor });
            }
            (coefficients, here) = self.climb(&coefficients, &step, here.value, &expand)?;
        }
        Err(failed())
    }

    /// Whether the gradient vanishes also in the directions that the factor left out.
    fn is_level(&self, here: &Expansion) -> bool {
        (0..here.gradient.len()).filter(|&j| !self.aliased[j]).all(|j| {
            here.gradient[j].powi(2) <= 100.0 * self.tolerance * here.information[[j, j]].max(0.0)
        })
    }

    fn climb(
        &self,
        from: &[f64],
        step: &[f64],
        value: f64,
        expand: &impl Fn(&[f64]) -> Result<Expansion>,
    ) -> Result<(Vec<f64>, Expansion)> {
        let floor = value - 1e-11 * value.abs() - self.tolerance;
        let mut length = 1.0;
        for _ in 0..MOST_HALVINGS {
            let mut trial = from.to_vec();
            add_scaled(&mut trial, length, step);
            let there = expand(&trial)?;
            if there.value.is_finite() && there.value >= floor {
                return Ok((trial, there));
            }
            length *= 0.5;
        }
        Err(Error::NotConverged(self.model))
    }
}

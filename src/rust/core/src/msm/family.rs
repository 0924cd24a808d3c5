//! The families of a marginal structural model.

use crate::numerics::simd::exp_in_place;

/// A family with its canonical link.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Gaussian,
    Poisson,
    Binomial,
}

impl Family {
    /// Turns parts of the linear predictor into what [`Self::moments`] takes.
    pub(super) fn prepare(self, parts: &mut [f64]) {
        if self != Self::Gaussian {
            exp_in_place(parts);
        }
    }

    /// The mean and its derivative by the linear predictor, from the predictor's two prepared parts.
    #[inline(always)]
    pub(crate) fn moments(self, person: f64, cell: f64) -> (f64, f64) {
        match self {
            Self::Gaussian => (person + cell, 1.0),
            Self::Poisson => (person * cell, person * cell),
            Self::Binomial => {
                let odds = person * cell;
                let not = 1.0 / (1.0 + odds);
                (odds * not, odds * not * not)
            }
        }
    }
}

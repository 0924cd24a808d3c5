//! What every class of strategies implements, and the windows that several of them share.

use crate::numerics::error::{Error, Result};

/// What a strategy asks of one decision row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Chance {
    /// Act with this probability, q.
    Fixed(f64),
    /// Do as in the data: q = p, so the row's factor is one.
    Natural,
}

pub trait Rule: Send + Sync {
    /// What `strategy` asks of the cohort's `row`, which is `step` rows into its person's follow-up.
    ///
    /// The second value is a later strategy such that all before it ask the same. `strategy + 1`
    /// is always right; more lets neighbouring strategies share one walk through the person's rows.
    fn chance(&self, row: usize, step: usize, strategy: usize) -> (Chance, usize);
}

/// The named values from which a class builds its [`Rule`].
pub trait Settings {
    fn reals(&self, name: &str) -> Result<&[f64]>;
    fn integers(&self, name: &str) -> Result<&[i32]>;
    fn text(&self, name: &str) -> Result<&str>;
    fn count(&self, name: &str) -> Result<usize>;
    /// A list of further settings.
    fn each(&self, name: &str) -> Result<Vec<&dyn Settings>>;

    fn window(&self, name: &str) -> Result<Window> {
        match *self.integers(name)? {
            [opens, closes] => Ok(Window { opens: opens as usize, closes: closes as usize }),
            _ => Err(Error::Malformed(format!("`{name}` is no window"))),
        }
    }

    fn grace(&self) -> Result<Grace> {
        Ok(if self.text("grace")? == "natural" { Grace::Natural } else { Grace::Uniform })
    }
}

/// How the action is timed inside a window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grace {
    Uniform,
    Natural,
}

/// The first and last period, both included, in which the action may be taken.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    pub opens: usize,
    pub closes: usize,
}

impl Window {
    pub fn chance(self, elapsed: usize, grace: Grace) -> Chance {
        if elapsed < self.opens {
            Chance::Fixed(0.0)
        } else if elapsed >= self.closes {
            Chance::Fixed(1.0)
        } else if grace == Grace::Natural {
            Chance::Natural
        } else {
            Chance::Fixed(1.0 / (self.closes - elapsed + 1) as f64)
        }
    }
}

/// The first strategy after `strategy` whose threshold is not `alike`.
pub fn first_unlike(thresholds: &[f64], strategy: usize, alike: impl Fn(f64) -> bool) -> usize {
    let later = &thresholds[strategy + 1..];
    strategy + 1 + later.iter().take_while(|&&x| alike(x)).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn uniform_grace_makes_every_period_of_the_window_equally_likely() {
        let window = Window { opens: 2, closes: 7 };
        let mut waiting = 1.0;
        for elapsed in 1..=7 {
            let Chance::Fixed(q) = window.chance(elapsed, Grace::Uniform) else {
                panic!("uniform grace is never natural");
            };
            let expected = if elapsed < 2 { 0.0 } else { 1.0 / 6.0 };
            assert!((waiting * q - expected).abs() < 1e-15);
            waiting *= 1.0 - q;
        }
    }
}

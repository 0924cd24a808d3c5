//! "Test in one window while the marker is below x, and in another otherwise."

use super::rule::{first_unlike, Chance, Grace, Rule, Settings, Window};
use crate::cohort::Cohort;
use crate::numerics::error::Result;

pub struct Monitoring<'a> {
    pub thresholds: &'a [f64],
    pub below: Window,
    pub above: Window,
    pub grace: Grace,
    /// A value a row. An override is a marker of minus or plus infinity.
    pub marker: &'a [f64],
    pub since_last: &'a [i32],
}

pub fn read<'a>(settings: &'a dyn Settings, _cohort: &Cohort) -> Result<Monitoring<'a>> {
    Ok(Monitoring {
        thresholds: settings.reals("thresholds")?,
        below: settings.window("below")?,
        above: settings.window("above")?,
        grace: settings.grace()?,
        marker: settings.reals("marker")?,
        since_last: settings.integers("since_last")?,
    })
}

impl Rule for Monitoring<'_> {
    fn chance(&self, row: usize, _step: usize, strategy: usize) -> (Chance, usize) {
        let elapsed = self.since_last[row] as usize;
        let below = self.below.chance(elapsed, self.grace);
        let above = self.above.chance(elapsed, self.grace);
        if below == above {
            return (below, self.thresholds.len());
        }
        let marker = self.marker[row];
        let is_below = marker < self.thresholds[strategy];
        let until = first_unlike(self.thresholds, strategy, |x| (marker < x) == is_below);
        (if is_below { below } else { above }, until)
    }
}

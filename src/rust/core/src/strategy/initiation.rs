//! "Start within so many periods of the marker's first crossing x, and never before."

use super::rule::{first_unlike, Chance, Grace, Rule, Settings, Window};
use crate::cohort::Cohort;
use crate::numerics::error::Result;

pub struct Initiation {
    /// Thresholds and markers change sign where the start is on rising above the threshold.
    thresholds: Vec<f64>,
    lowest: Vec<f64>,
    within: usize,
    grace: Grace,
}

pub fn read(settings: &dyn Settings, cohort: &Cohort) -> Result<Initiation> {
    Ok(Initiation::new(
        cohort,
        settings.reals("marker")?,
        settings.reals("thresholds")?,
        settings.text("start_when")? == "below",
        settings.count("within")?,
        settings.grace()?,
    ))
}

impl Initiation {
    pub fn new(
        cohort: &Cohort,
        marker: &[f64],
        thresholds: &[f64],
        start_below: bool,
        within: usize,
        grace: Grace,
    ) -> Self {
        let sign = if start_below { 1.0 } else { -1.0 };
        Self {
            thresholds: thresholds.iter().map(|x| sign * x).collect(),
            lowest: cohort.running_minimum(|row| sign * marker[row]),
            within,
            grace,
        }
    }
}

impl Rule for Initiation {
    fn chance(&self, row: usize, step: usize, strategy: usize) -> (Chance, usize) {
        // The running minimum only falls, so the rows since the crossing are the last ones.
        let recent = &self.lowest[row - step.min(self.within)..=row];
        let rows_crossed = |x: f64| recent.len() - recent.partition_point(|&low| low >= x);
        let crossed = rows_crossed(self.thresholds[strategy]);
        let window = Window { opens: 1, closes: self.within + 1 };
        let until = first_unlike(&self.thresholds, strategy, |x| rows_crossed(x) == crossed);
        (window.chance(crossed, self.grace), until)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cohort::Ranges;

    #[test]
    fn the_grace_period_runs_from_the_first_crossing_even_if_the_marker_recovers() {
        let cohort = Cohort { rows: Ranges::from_lengths(&[5]).unwrap(), first_time: 0 };
        let marker = [350.0, 340.0, 500.0, 500.0, 500.0];
        let rule = Initiation::new(&cohort, &marker, &[350.0], true, 2, Grace::Uniform);
        let asked: Vec<_> = (0..5).map(|row| rule.chance(row, row, 0).0).collect();
        assert_eq!(asked, [0.0, 1.0 / 3.0, 0.5, 1.0, 1.0].map(Chance::Fixed));
    }
}

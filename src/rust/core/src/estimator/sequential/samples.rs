//! From each person's values to what their clones bring to the marginal structural models.

use super::course::Course;
use crate::msm::Sample;
use std::ops::Range;

/// A sample for each of a course's curves, on the runs of everybody under every strategy.
pub struct Samples<'a> {
    course: &'a Course<'a>,
    counts: &'a [f64],
    pub curves: Vec<Sample>,
}

impl<'a> Samples<'a> {
    pub fn new(course: &'a Course, counts: &'a [f64]) -> Self {
        let zeros = || vec![0.0; counts.len() * course.study.strategies];
        let curves = course.responses() - usize::from(course.has_mass);
        let curves = (0..curves).map(|_| Sample { mass: zeros(), total: zeros() }).collect();
        Self { course, counts, curves }
    }

    /// `values` has, for each person and response, a strip that begins with those `strategies`.
    pub fn fill(&mut self, strategies: Range<usize>, values: &[f64]) {
        let strips = values.len() / self.counts.len();
        let strip = strips / self.course.responses();
        for (curve, sample) in self.curves.iter_mut().enumerate() {
            for (person, (count, own)) in self.counts.iter().zip(values.chunks(strips)).enumerate()
            {
                for (place, strategy) in strategies.clone().enumerate() {
                    let run = person * self.course.study.strategies + strategy;
                    let mass = if self.course.has_mass { own[strips - strip + place] } else { 1.0 };
                    sample.mass[run] = count * mass;
                    sample.total[run] = count * own[curve * strip + place];
                }
            }
        }
    }
}

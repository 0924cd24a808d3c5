//! One stage for one strategy: least squares by group, then a step back in the values.

use super::history::{Period, Varying};
use super::stage::{Kind, Member, Stage};
use super::track::{Context, Track};
use crate::algebra::{Factor, ALIASED};
use crate::simd::{add_scaled_wide, sum_over, vectorized};
use crate::strategy::Chance;
use ndarray::{s, Array2};
use std::ops::Range;

/// A group with fewer people than this for each column is too thin to regress, and gets its mean.
const PEOPLE_A_COLUMN: f64 = 3.0;

/// A row's shared columns, and its entries in those that vary with the strategy.
type Row<'a> = (&'a [f64], &'a [(usize, f64)]);

/// A group's sums, then its fit. Each of `sides` and `cross` holds rows of the whole width.
struct Group {
    /// X'z for each response, which solving turns into coefficients.
    sides: Vec<f64>,
    /// The Gram matrix's rows for the varying columns.
    cross: Vec<f64>,
    /// The lowest and highest of each response. No prediction may leave them.
    ranges: Vec<(f64, f64)>,
    width: usize,
}

impl Group {
    #[inline(always)]
    fn add(sums: &mut [f64], scale: f64, (fixed, varying): Row) {
        add_scaled_wide(sums, scale, fixed);
        for &(j, x) in varying {
            sums[fixed.len() + j] += scale * x;
        }
    }

    /// `fallback` has the means of the whole stage, for a group that has nobody.
    fn solve(&mut self, shared: &Array2<f64>, fallback: &[f64]) {
        let (fixed, width, people) = (shared.nrows(), self.width, shared[[0, 0]]);
        let mut gram = Array2::zeros((width, width));
        gram.slice_mut(s![..fixed, ..fixed]).assign(shared);
        gram.as_slice_mut().unwrap_or(&mut [])[fixed * width..].copy_from_slice(&self.cross);
        match Factor::new(gram.view(), &[], ALIASED) {
            Some(factor)
                if people > 0.0 && people.round() >= PEOPLE_A_COLUMN * factor.rank() as f64 =>
            {
                factor.solve_in_place(&mut self.sides);
            }
            _ => {
                for ((range, side), &overall) in
                    self.ranges.iter_mut().zip(self.sides.chunks(width)).zip(fallback)
                {
                    let mean = if people > 0.0 { side[0] / people } else { overall };
                    *range = (mean, mean);
                }
            }
        }
    }

    #[inline(always)]
    fn predict(&self, response: usize, (fixed, varying): Row) -> f64 {
        let coefficients = &self.sides[response * self.width..][..self.width];
        let mut sum = sum_over(fixed, coefficients, |x, b| x * b);
        for &(j, x) in varying {
            sum += x * coefficients[fixed.len() + j];
        }
        let (lowest, highest) = self.ranges[response];
        sum.max(lowest).min(highest)
    }
}

/// One strategy's part in a period.
pub(super) struct Lane<'a> {
    pub strategy: usize,
    pub varying: Varying,
    pub tracks: &'a mut [Track; 2],
}

impl Lane<'_> {
    fn empty_groups(&self, context: &Context, period: &Period, stage: &Stage) -> Vec<Group> {
        let responses =
            self.tracks[stage.endpoints.clone()].iter().map(|track| track.responses).sum();
        let varying = context.history.varying_width();
        let width = period.fixed.ncols() + varying;
        let empty = |_| Group {
            sides: vec![0.0; responses * width],
            cross: vec![0.0; varying * width],
            ranges: vec![(f64::INFINITY, f64::NEG_INFINITY); responses],
            width,
        };
        stage.grams.iter().map(empty).collect()
    }

    #[inline(always)]
    fn add_members(
        &self,
        context: &Context,
        period: &Period,
        stage: &Stage,
        members: &[Member],
        groups: &mut [Group],
    ) {
        for member in members.iter().filter(|member| member.fitted) {
            let (person, group) = (period.people[member.slot], &mut groups[member.group]);
            let (count, width) = (context.counts[person], group.width);
            let row = (period.fixed_row(member.slot), self.varying.of(member.slot));
            for &(j, x) in row.1 {
                Group::add(&mut group.cross[j * width..][..width], count * x, row);
            }
            let mut response = 0;
            for track in &self.tracks[stage.endpoints.clone()] {
                for &z in &track.value[person * track.responses..][..track.responses] {
                    Group::add(&mut group.sides[response * width..][..width], count * z, row);
                    let range = &mut group.ranges[response];
                    *range = (
                        if z < range.0 { z } else { range.0 },
                        if z > range.1 { z } else { range.1 },
                    );
                    response += 1;
                }
            }
        }
    }

    #[inline(always)]
    fn update_members(
        &mut self,
        context: &Context,
        period: &Period,
        stage: &Stage,
        places: Range<usize>,
        groups: &[Group],
    ) {
        for place in places {
            let member = stage.members[place];
            let at = (period.people[member.slot], period.step);
            let row = (period.fixed_row(member.slot), self.varying.of(member.slot));
            let mut fitted = Fitted { groups, first_response: 0, member, row };
            let chance = stage.asked.of(place, self.strategy);
            for track in &mut self.tracks[stage.endpoints.clone()] {
                match (stage.kind, chance) {
                    (Kind::Action(action), Chance::Fixed(q)) => {
                        fitted.back_through_action(context, track, at, action, q)
                    }
                    (Kind::Action(_), Chance::Natural) => {}
                    (Kind::Stay, _) => fitted.back_through_staying(context, track, at),
                }
                fitted.first_response += track.responses;
            }
        }
    }
}

fn solve(groups: &mut [Group], stage: &Stage) {
    // The first column is the intercept, so it holds the totals.
    let people: f64 = stage.grams.iter().map(|gram| gram[[0, 0]]).sum();
    let mean = |response| {
        groups.iter().map(|group| group.sides[response * group.width]).sum::<f64>()
            / people.max(1.0)
    };
    let means: Vec<f64> = (0..groups[0].ranges.len()).map(mean).collect();
    groups.iter_mut().zip(&stage.grams).for_each(|(group, gram)| group.solve(gram, &means));
}

/// A member's row in the regressions of one track.
struct Fitted<'a> {
    groups: &'a [Group],
    first_response: usize,
    member: Member,
    row: Row<'a>,
}

impl Fitted<'_> {
    #[inline(always)]
    fn predict(&self, response: usize, acted: bool) -> f64 {
        self.groups[self.member.group & !1 | usize::from(acted)]
            .predict(self.first_response + response, self.row)
    }

    #[inline(always)]
    fn back_through_action(
        &self,
        context: &Context,
        track: &mut Track,
        at: (usize, usize),
        action: usize,
        q: f64,
    ) {
        let acted = self.member.group & 1 == 1;
        let weights = track.undo(
            context,
            at,
            Kind::Action(action),
            self.member.inverse * if acted { q } else { 1.0 - q },
        );
        for response in 0..track.responses {
            let place = at.0 * track.responses + response;
            // A clone that passed did what has a chance, so the prediction that it needs is made.
            let waiting = if q < 1.0 { self.predict(response, false) } else { 0.0 };
            let acting = if q > 0.0 { self.predict(response, true) } else { 0.0 };
            if let Some((_, after)) = weights {
                track.add_residual(place, after, if acted { acting } else { waiting });
            }
            track.value[place] = q * acting + (1.0 - q) * waiting;
        }
    }

    /// The lost get the predicted value. Those who stay keep their own, and stand in for the lost.
    #[inline(always)]
    fn back_through_staying(&self, context: &Context, track: &mut Track, at: (usize, usize)) {
        let weights = track.undo(context, at, Kind::Stay, self.member.inverse);
        for response in 0..track.responses {
            let place = at.0 * track.responses + response;
            if !self.member.fitted {
                track.value[place] = self.predict(response, false);
            } else if let Some((before, after)) = weights {
                track.add_residual(place, after - before, self.predict(response, false));
            }
        }
    }
}

/// Takes several strategies back through a stage. Each block of members serves them all while its
/// rows are in the cache.
pub(super) fn step_back(context: &Context, period: &Period, stage: &Stage, lanes: &mut [Lane]) {
    const BLOCK: usize = 256;
    let mut groups: Vec<_> =
        lanes.iter().map(|lane| lane.empty_groups(context, period, stage)).collect();
    for members in stage.members.chunks(BLOCK) {
        for (lane, groups) in lanes.iter().zip(&mut groups) {
            vectorized(
                #[inline(always)]
                || lane.add_members(context, period, stage, members, groups),
            );
        }
    }
    groups.iter_mut().for_each(|groups| solve(groups, stage));
    for first in (0..stage.members.len()).step_by(BLOCK) {
        for (lane, groups) in lanes.iter_mut().zip(&groups) {
            let places = first..stage.members.len().min(first + BLOCK);
            vectorized(
                #[inline(always)]
                || lane.update_members(context, period, stage, places, groups),
            );
        }
    }
}

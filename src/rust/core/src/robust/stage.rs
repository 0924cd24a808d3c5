//! Who takes part in one stage of one period, in which group, and what is asked of them.

use super::history::Period;
use super::track::Context;
use crate::algebra::product;
use crate::analysis::{Analysis, OUTCOME, RESOURCE};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::strategy::Chance;
use crate::study::{Ending, Endpoint, Study};
use ndarray::Array2;
use std::ops::Range;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Action(usize),
    Stay,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Member {
    pub slot: usize,
    /// Twice the number of what the person did earlier in the period, plus one if they acted now.
    pub group: usize,
    /// False for someone who is lost, and so has no value to regress.
    pub fitted: bool,
    /// One over the probability of what happened.
    pub inverse: f64,
}

/// What the strategies ask of each member: a few runs of strategies, each with its end.
#[derive(Default)]
pub(super) struct Asked {
    starts: Vec<usize>,
    runs: Vec<(usize, Chance)>,
}

impl Asked {
    fn new(
        study: &Study,
        endpoint: &Endpoint,
        action: usize,
        rows: impl Iterator<Item = (usize, usize)>,
        strategies: Range<usize>,
    ) -> Self {
        let mut asked = Self::default();
        for at in rows {
            asked.starts.push(asked.runs.len());
            let mut strategy = strategies.start;
            while strategy < strategies.end {
                let (chance, limit) = study.chance(endpoint, at, action, strategy);
                strategy = study.actions[action].alike_until(strategy, limit, strategies.end);
                asked.runs.push((strategy, chance));
            }
        }
        asked
    }

    #[inline(always)]
    pub fn of(&self, member: usize, strategy: usize) -> Chance {
        let runs = self.starts.get(member).map_or(&[][..], |&start| &self.runs[start..]);
        runs.iter().find(|run| strategy < run.0).map_or(Chance::Natural, |run| run.1)
    }
}

pub(super) struct Stage {
    pub kind: Kind,
    /// The endpoints that have just these members.
    pub endpoints: Range<usize>,
    pub members: Vec<Member>,
    pub asked: Asked,
    /// For each group, the Gram matrix of the columns that all strategies share.
    pub grams: Vec<Array2<f64>>,
}

impl Stage {
    /// One stage for both endpoints where they agree, else one each, and none that has nothing to do.
    pub fn both(
        context: &Context,
        period: &Period,
        kind: Kind,
        strategies: &Range<usize>,
        monitor: &Monitor,
    ) -> Result<Vec<Self>> {
        let Analysis { study, endpoints: ends, .. } = context.analysis;
        let members = |e| members(context, e, period, kind);
        let (outcome, resource) = rayon::join(|| members(OUTCOME), || members(RESOURCE));
        let time = study.cohort.first_time + period.step;
        let required = ends[OUTCOME].required.is_some_and(|(_, window)| time >= window.opens);
        let sets = if outcome == resource && !required {
            vec![(0..2, outcome)]
        } else {
            vec![(0..1, outcome), (1..2, resource)]
        };
        let weighted = kind != Kind::Stay || study.censoring.is_some();
        let has_work = |members: &[Member]| members.iter().any(|member| weighted || !member.fitted);
        let stage = |(endpoints, members): (Range<usize>, Vec<Member>)| {
            let rows = members.iter().map(|member| (period.people[member.slot], period.step));
            let ask = || match kind {
                Kind::Action(action) => {
                    Asked::new(study, &ends[endpoints.start], action, rows, strategies.clone())
                }
                Kind::Stay => Asked::default(),
            };
            let (asked, grams) =
                rayon::join(ask, || grams(period, &members, context.counts, monitor));
            Ok(Self { kind, endpoints, members, asked, grams: grams? })
        };
        sets.into_iter().filter(|set| has_work(&set.1)).map(stage).collect()
    }
}

fn members(context: &Context, e: usize, period: &Period, kind: Kind) -> Vec<Member> {
    let (study, endpoint, step) =
        (&context.analysis.study, &context.analysis.endpoints[e], period.step);
    let earlier = match kind {
        Kind::Action(action) => &study.actions[..action],
        Kind::Stay => &study.actions[..],
    };
    // What was done earlier in the period, in base 3 since a row may be no decision.
    let mut numbers = vec![usize::MAX; 3_usize.pow(earlier.len() as u32)];
    let mut known = 0;
    let mut member = |(slot, &person): (usize, &usize)| {
        let rows_left = endpoint.steps[person].checked_sub(step + 1)?;
        let (acted, fitted) = match kind {
            Kind::Action(action) => (study.actions[action].acted(person, step)?, true),
            Kind::Stay if rows_left == 0 && endpoint.ending[person] != Ending::Dropped => {
                return None
            }
            Kind::Stay => (false, rows_left > 0),
        };
        let inverse = if fitted { context.inverse(e, (person, step), kind) } else { 1.0 };
        let digits = earlier.iter().map(|action| action.acted(person, step).map_or(2, usize::from));
        let number = &mut numbers[digits.fold(0, |code, digit| 3 * code + digit)];
        if *number == usize::MAX {
            *number = known;
            known += 1;
        }
        Some(Member { slot, group: 2 * *number + usize::from(acted), fitted, inverse })
    };
    period.people.iter().enumerate().filter_map(&mut member).collect()
}

fn grams(
    period: &Period,
    members: &[Member],
    counts: &[f64],
    monitor: &Monitor,
) -> Result<Vec<Array2<f64>>> {
    let groups = members.iter().map(|member| (member.group | 1) + 1).max().unwrap_or(0);
    let width = period.fixed.ncols();
    let work = |block: Range<usize>| {
        let mut rows = vec![Vec::new(); groups];
        for member in members[block].iter().filter(|member| member.fitted) {
            let scale = counts[period.people[member.slot]].sqrt();
            rows[member.group].extend(period.fixed_row(member.slot).iter().map(|x| scale * x));
        }
        let gram = |rows: Vec<f64>| {
            let rows =
                Array2::from_shape_fn((rows.len() / width, width), |(i, j)| rows[i * width + j]);
            product(rows.t(), rows.view())
        };
        Ok(rows.into_iter().map(gram).collect::<Vec<_>>())
    };
    monitor.reduce(members.len(), work, |left, right| {
        left.iter_mut().zip(right).for_each(|(sum, part)| *sum += &part);
    })
}

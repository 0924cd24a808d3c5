//! One strategy's clones for one endpoint, as the recursion goes backwards through the stages.

use super::history::{History, Period};
use super::stage::Kind;
use crate::analysis::{Analysis, OUTCOME};
use crate::logistic::Predictor;
use crate::study::{Ending, Endpoint};

/// What all the tracks of one sample share.
pub(super) struct Context<'a> {
    pub analysis: &'a Analysis<'a>,
    pub history: &'a History<'a>,
    pub counts: &'a [f64],
    caps: [f64; 2],
    /// For each model and each of its rows, one over the probability of what happened.
    inverses: Vec<Vec<f64>>,
    /// Without a censoring model, one over the share who stay, by endpoint and step.
    plain_staying: [Vec<f64>; 2],
}

fn inverse_shares_staying(endpoint: &Endpoint, counts: &[f64], steps: usize) -> Vec<f64> {
    let (mut stay, mut leave) = (vec![0.0; steps], vec![0.0; steps]);
    for ((&own, &ending), &count) in endpoint.steps.iter().zip(&endpoint.ending).zip(counts) {
        stay[..own - 1].iter_mut().for_each(|total| *total += count);
        leave[own - 1] += if ending == Ending::Dropped { count } else { 0.0 };
    }
    stay.iter().zip(leave).map(|(stay, leave)| 1.0 + leave / stay).collect()
}

impl<'a> Context<'a> {
    pub fn new(
        analysis: &'a Analysis<'a>,
        history: &'a History<'a>,
        predictors: &[Predictor],
        caps: [f64; 2],
        counts: &'a [f64],
    ) -> Self {
        let every_row = |predictor: &Predictor| {
            let (mut all, mut own) = (Vec::new(), Vec::new());
            for person in 0..counts.len() {
                predictor.inverse_chances(person, &mut own);
                all.extend_from_slice(&own);
            }
            all
        };
        let steps = analysis.study.cohort.steps();
        Self {
            analysis,
            history,
            counts,
            caps,
            inverses: predictors.iter().map(every_row).collect(),
            plain_staying: analysis
                .endpoints
                .each_ref()
                .map(|e| inverse_shares_staying(e, counts, steps)),
        }
    }

    /// A stage's place in the order of time.
    #[inline(always)]
    fn order(&self, step: usize, kind: Kind) -> u32 {
        let actions = self.analysis.study.actions.len();
        (step * (actions + 1) + if let Kind::Action(action) = kind { action } else { actions })
            as u32
    }

    /// One over the probability of what happened at a stage.
    pub fn inverse(&self, e: usize, (person, step): (usize, usize), kind: Kind) -> f64 {
        let study = &self.analysis.study;
        let (place, model) = match (kind, &study.censoring) {
            (Kind::Action(action), _) => (action, &study.actions[action].model),
            (Kind::Stay, Some(model)) => (study.actions.len(), model),
            (Kind::Stay, None) => return self.plain_staying[e][step],
        };
        self.inverses[place][model.design.rows.of(person).start + step - model.first_step]
    }

    /// The responses of a period other than zero, as (person, response, amount).
    pub fn responses(&self, e: usize, period: &Period) -> Vec<(usize, usize, f64)> {
        let (analysis, endpoint) = (self.analysis, &self.analysis.endpoints[e]);
        let mut responses = Vec::new();
        for &person in period.people.iter().filter(|&&person| period.step < endpoint.steps[person])
        {
            if e != OUTCOME {
                let row = analysis.study.cohort.rows.of(person).start + period.step;
                let used = self.history.resources.iter().map(|resource| resource[row]).enumerate();
                responses.extend(
                    used.filter(|entry| entry.1 != 0.0)
                        .map(|(place, amount)| (person, place, amount)),
                );
            } else if period.step + 1 == endpoint.steps[person]
                && endpoint.ending[person] == Ending::Seen
            {
                responses
                    .extend([(person, 0, analysis.curves[0].response[person]), (person, 1, 1.0)]);
            }
        }
        responses
    }

    /// How many stages a clone passes, and its weight after them.
    fn go_forwards(&self, e: usize, person: usize, strategy: usize) -> (u32, f64) {
        let endpoint = &self.analysis.endpoints[e];
        let mut weight = 1.0;
        let walk = self.analysis.study.walk(endpoint, person, strategy, |decision| {
            if let Some(q) = decision.agreement().filter(|&q| q > 0.0) {
                weight *=
                    q * self.inverse(e, (person, decision.step), Kind::Action(decision.action));
            }
        });
        let (step, kind) = match walk.departure {
            Some(decision) => (decision.step, Kind::Action(decision.action)),
            None => (endpoint.steps[person] - 1, Kind::Stay),
        };
        let staying: f64 =
            (0..step).map(|earlier| self.inverse(e, (person, earlier), Kind::Stay)).product();
        (self.order(step, kind), weight * staying)
    }
}

pub(super) struct Track {
    pub endpoint: usize,
    /// The resources, or the outcome and, where some lack it, whether it is seen.
    pub responses: usize,
    /// For each person and response: the value of what follows, and the weighted residuals so far.
    pub value: Vec<f64>,
    residuals: Vec<f64>,
    /// For each person: the stages passed, and the weight after the latest of them not yet undone.
    clones: Vec<(u32, f64)>,
}

impl Track {
    pub fn new(context: &Context, e: usize, strategy: usize) -> Self {
        let responses = match e {
            OUTCOME => {
                1 + usize::from(context.analysis.endpoints[e].ending.contains(&Ending::Unseen))
            }
            _ => context.history.resources.len(),
        };
        let clone = |(person, &count)| {
            if count > 0.0 {
                context.go_forwards(e, person, strategy)
            } else {
                (0, 0.0)
            }
        };
        let zeros = vec![0.0; responses * context.counts.len()];
        Self {
            endpoint: e,
            responses,
            value: zeros.clone(),
            residuals: zeros,
            clones: context.counts.iter().enumerate().map(clone).collect(),
        }
    }

    pub fn pseudo(&self, person: usize, response: usize) -> f64 {
        self.value[person * self.responses + response]
            + self.residuals[person * self.responses + response]
    }

    pub fn add_responses(&mut self, responses: &[(usize, usize, f64)]) {
        for &(person, response, amount) in responses.iter().filter(|entry| entry.1 < self.responses)
        {
            self.value[person * self.responses + response] += amount;
        }
    }

    /// If the clone passed this stage, undoes its factor and returns the capped weights around it.
    #[inline(always)]
    pub fn undo(
        &mut self,
        context: &Context,
        (person, step): (usize, usize),
        kind: Kind,
        factor: f64,
    ) -> Option<(f64, f64)> {
        let (passed, weight) = &mut self.clones[person];
        if context.order(step, kind) >= *passed {
            return None;
        }
        let (after, cap) = (*weight, context.caps[self.endpoint]);
        *weight /= factor;
        Some((weight.min(cap), after.min(cap)))
    }

    #[inline(always)]
    pub fn add_residual(&mut self, place: usize, weight: f64, fitted: f64) {
        self.residuals[place] += weight * (self.value[place] - fitted);
    }
}

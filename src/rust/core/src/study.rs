//! A cohort with its strategies, and the walk of one clone through its person's rows.

use crate::cohort::Cohort;
use crate::logistic::{Logistic, Predictor};
use crate::strategy::{Chance, Grace, Rule, Window};

/// The most action columns that one strategy may govern.
pub const MOST_ACTIONS: usize = 8;

pub struct Action<'a> {
    /// The rows of the model are the decision rows.
    pub model: Logistic<'a>,
    pub rule: Box<dyn Rule + 'a>,
    /// For each strategy of the study, its number in the rule's own grid.
    pub own_strategy: Vec<usize>,
}

impl Action<'_> {
    /// Whether the person acted at `step`, or `None` where that row is no decision.
    #[inline(always)]
    pub fn acted(&self, person: usize, step: usize) -> Option<bool> {
        let rows = self.model.design.rows.of(person);
        let row = rows.start + step.checked_sub(self.model.first_step)?;
        (row < rows.end).then(|| self.model.event[row] == 1)
    }

    /// The first strategy after `strategy`, or `end`, that is not between it and `limit` in the rule's grid.
    pub fn alike_until(&self, strategy: usize, limit: usize, end: usize) -> usize {
        let own = &self.own_strategy;
        let alike = |other: &&usize| (own[strategy]..limit).contains(*other);
        strategy + 1 + own[strategy + 1..end].iter().take_while(alike).count()
    }
}

pub struct Study<'a> {
    pub cohort: Cohort,
    pub strategies: usize,
    /// In the order of acting.
    pub actions: Vec<Action<'a>>,
    pub censoring: Option<Logistic<'a>>,
}

/// How a person's follow-up for one endpoint ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// The rows stop too early.
    Dropped,
    Seen,
    /// Followed to the end of the outcome window, with no outcome in it.
    Unseen,
}

/// The outcome, or the resources: through which row each person's weight runs.
pub struct Endpoint {
    /// How many rows count, for each person.
    pub steps: Vec<usize>,
    pub ending: Vec<Ending>,
    /// An action that everybody must take once in a window of time, whatever the strategy says.
    pub required: Option<(usize, Window)>,
}

#[derive(Clone, Copy, Debug)]
pub struct Decision {
    pub step: usize,
    pub action: usize,
    pub chance: Chance,
    pub acted: bool,
}

impl Decision {
    /// The strategy's probability of what the person did, or `None` where it is the data's own.
    #[inline(always)]
    pub fn agreement(&self) -> Option<f64> {
        match self.chance {
            Chance::Fixed(q) => Some(if self.acted { q } else { 1.0 - q }),
            Chance::Natural => None,
        }
    }
}

pub struct Walk {
    /// The decision that censored the clone.
    pub departure: Option<Decision>,
    /// The strategies from the one walked up to, and not including, this one have the same walk.
    pub until: usize,
}

impl<'a> Study<'a> {
    /// The action models in order, then the censoring model.
    pub fn models(&self) -> impl Iterator<Item = &Logistic<'a>> {
        self.actions.iter().map(|action| &action.model).chain(&self.censoring)
    }

    pub fn predictors<'b>(&'b self, coefficients: &'b [Vec<f64>]) -> Vec<Predictor<'b>> {
        self.models().zip(coefficients).map(|(model, values)| model.at(values)).collect()
    }

    /// What `strategy` asks of an action on a decision row, and how far that holds in the rule's grid.
    #[inline(always)]
    pub fn chance(
        &self,
        endpoint: &Endpoint,
        (person, step): (usize, usize),
        action: usize,
        strategy: usize,
    ) -> (Chance, usize) {
        let time = self.cohort.first_time + step;
        match endpoint.required {
            Some((test, window)) if test == action && time >= window.opens => {
                (window.chance(time, Grace::Uniform), usize::MAX)
            }
            _ => {
                let Action { rule, own_strategy, .. } = &self.actions[action];
                let row = self.cohort.rows.of(person).start + step;
                rule.chance(row, step, own_strategy[strategy])
            }
        }
    }

    /// Shows `visit` each decision of a clone, up to and including the one that censors it.
    pub fn walk(
        &self,
        endpoint: &Endpoint,
        person: usize,
        strategy: usize,
        mut visit: impl FnMut(Decision),
    ) -> Walk {
        let mut limits = [usize::MAX; MOST_ACTIONS];
        let mut departure = None;
        'rows: for step in 0..endpoint.steps[person] {
            for (action, governed) in self.actions.iter().enumerate() {
                let Some(acted) = governed.acted(person, step) else {
                    continue;
                };
                let (chance, limit) = self.chance(endpoint, (person, step), action, strategy);
                limits[action] = limits[action].min(limit);
                let decision = Decision { step, action, chance, acted };
                visit(decision);
                if decision.agreement() == Some(0.0) {
                    departure = Some(decision);
                    break 'rows;
                }
            }
        }
        Walk { departure, until: self.shared_until(strategy, &limits) }
    }

    fn shared_until(&self, strategy: usize, limits: &[usize]) -> usize {
        let actions = self.actions.iter().zip(limits);
        actions
            .fold(self.strategies, |end, (action, &limit)| action.alike_until(strategy, limit, end))
    }

    /// Calls `walk_from(strategy)` on the first strategy of each run that shares a walk.
    pub fn for_each_run(&self, mut walk_from: impl FnMut(usize) -> Walk) {
        let mut strategy = 0;
        while strategy < self.strategies {
            strategy = walk_from(strategy).until;
        }
    }
}

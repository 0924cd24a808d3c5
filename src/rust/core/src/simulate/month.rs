//! One month in the simulated cohort: tests and treatment, the disease, then death and loss.
//!
//! Clinicians and people who leave respond only to what is on record, so that the assumptions of
//! the method hold. Testing matters because a failure is treated only once a test has found it.

use super::random::{generator, BLOCK};
use rand::Rng;
use rand_distr::StandardNormal;
use rayon::prelude::*;

#[derive(Clone, Copy)]
pub struct Setting {
    /// CD4 and RNA are tested on schedules of their own.
    pub separate: bool,
    /// People enter before treatment.
    pub untreated: bool,
    pub deaths: bool,
    pub losses: bool,
}

/// A strategy's probability of each action, a person each. Empty or NaN leaves it to the clinician.
#[derive(Clone, Copy)]
pub struct Steering<'a> {
    pub cd4_test: &'a [f64],
    pub rna_test: &'a [f64],
    pub start: &'a [f64],
}

macro_rules! person {
    ($($(#[$note:meta])* $field:ident,)*) => {
        /// All numbers, so that the caller can hold a cohort in one matrix between months.
        #[derive(Clone, Copy, Default)]
        pub(super) struct Person { $($(#[$note])* $field: f64,)* }

        /// The rows of that matrix.
        pub const STATE: &[&str] = &[$(stringify!($field),)*];

        impl Person {
            fn from_slice(values: &[f64]) -> Self {
                let mut values = values.iter().copied();
                Self { $($field: values.next().unwrap_or(0.0),)* }
            }

            pub(super) fn to_array(self) -> [f64; STATE.len()] {
                [$(self.$field,)*]
            }
        }
    };
}

person! {
    female,
    age,
    frailty,
    /// The square root of the true CD4 count, and whether the virus is truly out of control.
    root_cd4,
    failing,
    /// Whether a test has found the present failure.
    found,
    /// What is on record at the end of the month.
    cd4,
    rna,
    aids,
    treated,
    cd4_gap,
    rna_gap,
    /// What happened in the month.
    cd4_tested,
    rna_tested,
    died,
    lost,
    /// Quality-adjusted life years so far.
    qaly,
}

/// The log odds of a test for a man with a CD4 count of 400, by months since the last (1 to 13 or
/// more). Clinics mostly book three, six or twelve months ahead.
const TESTING: [f64; 13] =
    [-3.2, -2.5, -1.0, -1.6, -1.9, -0.9, -1.5, -1.7, -1.2, -1.4, -1.0, 0.0, 0.0];

/// The monthly chance that treatment fails at a CD4 count of 400, and its fall with the count's root.
const FAILURE: (f64, f64) = (0.0056, 0.10);
/// The monthly chance that a failure ends by itself, and once it has been found.
const RECOVERY: (f64, f64) = (0.02, 0.30);
/// The monthly gain in the root of the CD4 count under working treatment.
const CD4_GAIN: f64 = 0.06;

struct Luck {
    uniform: [f64; 7],
    normal: [f64; 3],
}

fn expit(x: f64) -> f64 {
    1.0 / (1.0 + (-x).exp())
}

fn flag(holds: bool) -> f64 {
    f64::from(holds)
}

impl Person {
    pub(super) fn entering(
        root_cd4: f64,
        frailty: f64,
        female: bool,
        age: f64,
        setting: Setting,
    ) -> Self {
        Self {
            female: flag(female),
            age,
            frailty,
            root_cd4,
            failing: flag(setting.untreated),
            cd4: root_cd4.powi(2).round(),
            rna: if setting.untreated { (10.0 + 0.7 * frailty).exp().round() } else { 50.0 },
            treated: flag(!setting.untreated),
            cd4_gap: 1.0,
            rna_gap: 1.0,
            cd4_tested: 1.0,
            rna_tested: 1.0,
            ..Self::default()
        }
    }

    fn testing_log_odds(&self, gap: f64) -> f64 {
        TESTING[(gap as usize).clamp(1, TESTING.len()) - 1] - 0.0016 * (self.cd4 - 400.0)
            + 0.9 * flag(self.rna > 200.0)
            + 0.6 * self.aids
            + 0.1 * self.female
    }

    fn act(&mut self, asked: [Option<f64>; 3], setting: Setting, luck: &Luck) {
        let usual = expit(self.testing_log_odds(self.cd4_gap));
        self.cd4_tested = flag(luck.uniform[0] < asked[0].unwrap_or(usual));
        self.rna_tested = if setting.separate {
            let usual = expit(self.testing_log_odds(self.rna_gap) + 0.7 * self.cd4_tested);
            flag(luck.uniform[1] < asked[1].unwrap_or(usual))
        } else {
            self.cd4_tested
        };
        if self.treated == 0.0 {
            let usual = expit(-2.4 - 0.005 * (self.cd4 - 350.0) + 1.0 * self.aids);
            self.treated = flag(luck.uniform[2] < asked[2].unwrap_or(usual));
            self.found = self.treated;
        }
    }

    fn record_results(&mut self, luck: &Luck) {
        if self.cd4_tested == 1.0 {
            self.cd4 = (self.root_cd4 + 0.9 * luck.normal[0]).max(1.0).powi(2).round();
        }
        if self.rna_tested == 1.0 {
            let (high, low) = (9.0 + 1.3 * luck.normal[1], 3.6 + 0.5 * luck.normal[1]);
            let copies = if self.failing == 1.0 {
                high.exp().max(201.0)
            } else {
                low.exp().clamp(50.0, 200.0)
            };
            self.rna = copies.round();
            self.found = self.failing * self.treated;
        }
        self.cd4_gap = if self.cd4_tested == 1.0 { 1.0 } else { self.cd4_gap + 1.0 };
        self.rna_gap = if self.rna_tested == 1.0 { 1.0 } else { self.rna_gap + 1.0 };
    }

    fn progress(&mut self, luck: &Luck) {
        let weakness = 20.0 - self.root_cd4;
        let change = if self.failing == 0.0 {
            FAILURE.0 * (self.frailty + FAILURE.1 * weakness).exp()
        } else {
            self.treated * if self.found == 1.0 { RECOVERY.1 } else { RECOVERY.0 }
        };
        if luck.uniform[3] < change {
            (self.failing, self.found) = (1.0 - self.failing, 0.0);
        }
        let drift = if self.failing == 1.0 { -0.2 } else { CD4_GAIN };
        self.root_cd4 = (self.root_cd4 + drift + 0.25 * luck.normal[2]).max(1.0);
        if luck.uniform[4] < 0.0004 * (0.17 * weakness + 1.0 * self.failing).exp() {
            self.aids = 1.0;
        }
    }

    fn live_month(&mut self, asked: [Option<f64>; 3], setting: Setting, luck: &Luck) {
        // Loss follows the record as it stood before this month's results.
        let leaving = expit(-5.0 - 0.003 * (self.cd4 - 400.0) + 1.5 * flag(self.rna > 200.0));
        self.act(asked, setting, luck);
        self.record_results(luck);
        self.progress(luck);
        let hazard = 0.0007
            * (0.12 * (20.0 - self.root_cd4)
                + 1.5 * self.failing
                + 1.0 * self.aids
                + 0.03 * (self.age - 39.0))
                .exp();
        self.died = flag(setting.deaths && luck.uniform[5] < hazard);
        self.lost = flag(setting.losses && self.died == 0.0 && luck.uniform[6] < leaving);
        let quality =
            0.94 - 0.01 * (20.0 - self.root_cd4).max(0.0) - 0.12 * self.failing - 0.2 * self.aids;
        self.qaly += (1.0 - 0.5 * self.died) * quality / 12.0;
    }
}

/// Takes `states`, a person after another, through `month` (from 1). The dead and the lost stay as they are.
pub fn advance(states: &mut [f64], seed: u64, month: usize, setting: Setting, steering: Steering) {
    let blocks = states.par_chunks_mut(BLOCK * STATE.len()).enumerate();
    blocks.for_each(|(block, states)| {
        let mut random = generator(seed, month, block);
        for (place, state) in states.chunks_mut(STATE.len()).enumerate() {
            let luck = Luck {
                uniform: random.random(),
                normal: std::array::from_fn(|_| random.sample(StandardNormal)),
            };
            let mut person = Person::from_slice(state);
            if person.died + person.lost == 0.0 {
                let asked = [steering.cd4_test, steering.rna_test, steering.start]
                    .map(|q| q.get(block * BLOCK + place).copied().filter(|q| !q.is_nan()));
                person.live_month(asked, setting, &luck);
                state.copy_from_slice(&person.to_array());
            }
        }
    });
}

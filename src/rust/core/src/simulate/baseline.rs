//! Who enters the simulated cohort.

use super::month::{Person, Setting};
use super::random::{generator, BLOCK};
use rand::Rng;
use rand_distr::StandardNormal;

/// The baseline covariates. Categories count from 1.
pub const BASELINE: [&str; 9] = [
    "sex",
    "age",
    "year",
    "cohort",
    "origin",
    "race",
    "acquisition",
    "years_diagnosed",
    "months_to_suppression",
];

/// The mean and standard deviation of the square root of the CD4 count at baseline, for most
/// people and for the share who were diagnosed late.
const ROOT_CD4: (f64, f64) = (20.6, 3.9);
const ROOT_CD4_IF_LATE: (f64, f64) = (9.5, 2.5);
const LATE: f64 = 0.145;

fn category(random: &mut impl Rng, shares: &[f64]) -> f64 {
    let mut rest: f64 = random.random();
    let passed = shares.iter().take_while(|&&share| {
        rest -= share;
        rest >= 0.0
    });
    (passed.count() + 1).min(shares.len()) as f64
}

fn draw_person(random: &mut impl Rng, setting: Setting) -> ([f64; BASELINE.len()], Person) {
    let origin = category(random, &[0.58, 0.17, 0.15, 0.10]);
    let african = origin == 2.0;
    let race = category(random, if african { &[0.05, 0.80, 0.15] } else { &[0.55, 0.10, 0.35] });
    let sex = category(random, if african { &[0.45, 0.55] } else { &[0.84, 0.16] });
    let female = sex == 2.0;
    let acquisition =
        category(random, if female { &[0.80, 0.0, 0.08, 0.12] } else { &[0.24, 0.58, 0.08, 0.10] });
    let year = 1999.0
        + category(
            random,
            &[0.04, 0.05, 0.05, 0.06, 0.06, 0.07, 0.08, 0.09, 0.1, 0.1, 0.1, 0.1, 0.1],
        );
    let cohort = category(random, &[0.26, 0.18, 0.14, 0.12, 0.09, 0.08, 0.07, 0.06]);
    let years_diagnosed = category(random, &[0.36, 0.32, 0.20, 0.12]);
    let months_to_suppression = category(random, &[0.42, 0.40, 0.18]);
    let [for_age, for_cd4, for_frailty]: [f64; 3] =
        std::array::from_fn(|_| random.sample(StandardNormal));
    let age = (38.5 * (0.26 * for_age).exp()).clamp(18.0, 85.0).floor();

    let is = |holds: bool| f64::from(holds);
    let (mean, spread) = if random.random::<f64>() < LATE { ROOT_CD4_IF_LATE } else { ROOT_CD4 };
    let root_cd4 = mean + 0.15 * (year - 2007.0) - 0.03 * (age - 39.0) - 1.0 * is(african)
        + 2.0 * is(setting.untreated)
        + spread * for_cd4;
    // The log of the hazard ratio for viral failure. Its last part is adherence, which nobody records.
    let frailty = 0.15 * is(female) - 0.012 * (age - 39.0) - 0.03 * (year - 2007.0)
        + 0.25 * is(african)
        + 0.45 * is(acquisition == 3.0)
        + 0.2 * is(months_to_suppression == 3.0)
        + 0.7 * for_frailty;
    let covariates =
        [sex, age, year, cohort, origin, race, acquisition, years_diagnosed, months_to_suppression];
    (covariates, Person::entering(root_cd4.max(3.0), frailty, female, age, setting))
}

/// The covariates and the states after the baseline visit, each a person after another.
pub fn draw_baseline(seed: u64, people: usize, setting: Setting) -> (Vec<f64>, Vec<f64>) {
    let (mut covariates, mut states) = (Vec::new(), Vec::new());
    for first in (0..people).step_by(BLOCK) {
        let mut random = generator(seed, 0, first / BLOCK);
        for _ in first..people.min(first + BLOCK) {
            let (own, person) = draw_person(&mut random, setting);
            covariates.extend(own);
            states.extend(person.to_array());
        }
    }
    (covariates, states)
}

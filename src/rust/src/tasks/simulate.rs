//! The simulated cohort. R holds its state between months, as one vector.

use crate::convert::Fields;
use crate::runner::Runner;
use extendr_api::prelude::{list, Doubles, Robj};
use rcds_core::numerics::error::Result;
use rcds_core::simulate::{advance, draw_baseline, Setting, Steering, BASELINE, STATE};
use rcds_core::strategy::Settings;

fn setting(input: &Fields) -> Result<Setting> {
    Ok(Setting {
        separate: input.flag("separate")?,
        untreated: input.flag("untreated")?,
        deaths: input.flag("deaths")?,
        losses: input.flag("losses")?,
    })
}

pub fn baseline(input: &Fields, runner: &Runner) -> Result<Robj> {
    let (seed, people, setting) = (input.seed()?, input.count("people")?, setting(input)?);
    let (covariates, state) = runner.run(|_| Ok(draw_baseline(seed, people, setting)))?;
    Ok(list!(
        covariates = covariates,
        covariate_names = BASELINE.to_vec(),
        state = state,
        state_names = STATE.to_vec()
    )
    .into())
}

pub fn month(input: &Fields, runner: &Runner) -> Result<Robj> {
    let (seed, month, setting) = (input.seed()?, input.count("month")?, setting(input)?);
    let asked = |name| input.reals(name).unwrap_or(&[]);
    let steering = Steering {
        cd4_test: asked("cd4_test"),
        rna_test: asked("rna_test"),
        start: asked("start"),
    };
    let before = input.reals("state")?;
    let mut after = Robj::from(Doubles::new(before.len()));
    let state = after.as_real_slice_mut().unwrap_or(&mut []);
    runner.run(|_| {
        state.copy_from_slice(before);
        advance(state, seed, month, setting, steering);
        Ok(())
    })?;
    Ok(after)
}

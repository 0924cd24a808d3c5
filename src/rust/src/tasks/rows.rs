//! Single passes over the rows, which R needs while it checks the data and builds its tables.

use crate::convert::{places, Fields};
use crate::problem::cohort;
use crate::runner::Runner;
use extendr_api::prelude::{list, Robj};
use rcds_core::cohort::Ranges;
use rcds_core::numerics::error::Result;
use rcds_core::strategy::Settings;
use rcds_core::{design, strategy};

pub fn since_last(input: &Fields) -> Result<Robj> {
    Ok(cohort(input)?.since_last(input.integers("acted")?).into())
}

pub fn totals(input: &Fields) -> Result<Robj> {
    Ok(cohort(input)?.totals(input.reals("values")?).into())
}

pub fn running_minimum(input: &Fields) -> Result<Robj> {
    let values = input.reals("values")?;
    Ok(cohort(input)?.running_minimum(|row| values[row]).into())
}

/// The first row that differs from its person's first, or nothing.
pub fn first_varying(input: &Fields) -> Result<Robj> {
    let rows = Ranges::from_lengths(input.integers("lengths")?)?;
    let columns = input.get("values")?.as_columns(rows.total())?;
    let first = columns.into_iter().filter_map(|column| design::first_varying(&rows, column)).min();
    Ok(places(first).into())
}

pub fn count_changes(input: &Fields) -> Result<Robj> {
    let cohort = cohort(input)?;
    let columns = input.get("values")?.as_columns(cohort.rows.total())?;
    let found = design::count_changes(&cohort, &columns, input.integers("acted")?);
    Ok(list!(
        rows = found.rows.to_vec(),
        changes = found.changes.to_vec(),
        first = places(found.first)
    )
    .into())
}

pub fn lay_out(input: &Fields, runner: &Runner) -> Result<Robj> {
    let rows = Ranges::from_lengths(input.integers("lengths")?)?;
    let mut terms = Vec::new();
    for term in input.get("terms")?.elements() {
        let variables = term.elements().iter().map(|variable| variable.as_columns(rows.total()));
        terms.push(variables.collect::<Result<Vec<_>>>()?.concat());
    }
    let layout = runner.run(|_| Ok(design::lay_out(&rows, &terms)))?;
    Ok(list!(
        in_pattern = layout.in_pattern,
        pattern_of = layout.pattern,
        pattern_rows = places(layout.pattern_rows),
        spell_rows = places(layout.spell_rows)
    )
    .into())
}

pub fn changed_rows(input: &Fields) -> Result<Robj> {
    let rows = match input.reals("after") {
        Ok(after) => strategy::tabulated::changed_rows(input.reals("before")?, after),
        Err(_) => {
            strategy::tabulated::changed_rows(input.integers("before")?, input.integers("after")?)
        }
    };
    Ok(rows.into())
}

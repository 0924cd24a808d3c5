//! Reads the list that R calls a *problem* (see `R/problem.R`) as the core's [`Analysis`].
//!
//! Reading takes two steps: views of R's memory on R's thread, then tables on the pool.

use crate::convert::Fields;
use rayon::prelude::*;
use rcds_core::analysis::{Analysis, Curve};
use rcds_core::cohort::{Cohort, Ranges};
use rcds_core::design::{Basis, Table, Tiered, TieredInput};
use rcds_core::error::{Error, Model, Result};
use rcds_core::logistic::Logistic;
use rcds_core::msm::{Family, Msm, MsmInput};
use rcds_core::robust::{History, VaryingTerm};
use rcds_core::strategy::{Grace, Initiation, Monitoring, Rule, Tabulated, Window};
use rcds_core::study::{Action, Ending, Endpoint, Study};

/// Work that needs nothing more from R.
pub type Later<'a, T> = Box<dyn FnOnce() -> Result<T> + Send + 'a>;

fn unknown<T>(what: &str) -> Result<T> {
    Err(Error::Malformed(format!("`{what}` is unknown")))
}

pub fn cohort(fields: &Fields) -> Result<Cohort> {
    Ok(Cohort {
        rows: Ranges::from_lengths(fields.integers("lengths")?)?,
        first_time: fields.count("first_time")?,
    })
}

fn window(fields: &Fields, name: &str) -> Result<Window> {
    match *fields.integers(name)? {
        [opens, closes] => Ok(Window { opens: opens as usize, closes: closes as usize }),
        _ => unknown(name),
    }
}

fn grace(rule: &Fields) -> Result<Grace> {
    Ok(if rule.text("grace")? == "natural" { Grace::Natural } else { Grace::Uniform })
}

pub fn rule<'a>(rule: &'a Fields, cohort: &Cohort) -> Result<Box<dyn Rule + 'a>> {
    Ok(match rule.text("class")? {
        "monitoring" => Box::new(Monitoring {
            thresholds: rule.reals("thresholds")?,
            below: window(rule, "below")?,
            above: window(rule, "above")?,
            grace: grace(rule)?,
            marker: rule.reals("marker")?,
            since_last: rule.integers("since_last")?,
        }),
        "initiation" => Box::new(Initiation::new(
            cohort,
            rule.reals("marker")?,
            rule.reals("thresholds")?,
            rule.text("start_when")? == "below",
            rule.count("within")?,
            grace(rule)?,
        )),
        "tabulated" => {
            let change =
                |change: &'a Fields| Ok((change.integers("rows")?, change.reals("chance")?));
            let changes = rule.get("changes")?.elements().iter().map(change);
            Box::new(Tabulated::new(cohort.rows.total(), &changes.collect::<Result<Vec<_>>>()?)?)
        }
        other => return unknown(other),
    })
}

fn orthogonal_basis(design: &Fields) -> Result<Basis> {
    Ok(Basis::orthogonal(design.count("width")?, design.flag("intercept")?))
}

fn tiered(design: &Fields, basis: Basis) -> Result<Later<'_, Tiered<'_>>> {
    let input = TieredInput {
        lengths: design.integers("lengths")?,
        pattern_of: design.integers("pattern_of")?,
        spell_rows: design.integers("spell_rows")?,
        person: design.block("person")?,
        spell: design.block("spell")?,
        pattern: design.block("pattern")?,
    };
    Ok(Box::new(move || Tiered::new(&input, basis)))
}

fn logistic(model: &Fields, name: Model) -> Result<Later<'_, Logistic<'_>>> {
    let design = model.get("design")?;
    let design = tiered(design, orthogonal_basis(design)?)?;
    let (first_step, event) = (model.count("first_step")?, model.integers("event")?);
    Ok(Box::new(move || {
        let event = event.iter().map(|&event| u8::from(event == 1)).collect();
        Ok(Logistic { name, design: design()?, first_step, event })
    }))
}

fn action<'a>(action: &'a Fields, place: usize, cohort: &Cohort) -> Result<Later<'a, Action<'a>>> {
    let model = logistic(action.get("model")?, Model::Action(place))?;
    let rule = rule(action.get("rule")?, cohort)?;
    let own_strategy = action.integers("own_strategy")?.iter().map(|&x| x as usize).collect();
    Ok(Box::new(move || Ok(Action { model: model()?, rule, own_strategy })))
}

fn endpoint(endpoint: &Fields) -> Result<Endpoint> {
    let ending = |code: &i32| match code {
        0 => Ending::Dropped,
        1 => Ending::Seen,
        _ => Ending::Unseen,
    };
    let required = |test: &Fields| Ok((test.count("action")?, window(test, "window")?));
    Ok(Endpoint {
        steps: endpoint.integers("steps")?.iter().map(|&steps| steps as usize).collect(),
        ending: endpoint.integers("ending")?.iter().map(ending).collect(),
        required: endpoint.optional("required").map(required).transpose()?,
    })
}

const FAMILIES: [(&str, Family); 3] =
    [("gaussian", Family::Gaussian), ("poisson", Family::Poisson), ("binomial", Family::Binomial)];

pub fn family(curve: &Fields) -> Result<Family> {
    let name = curve.text("family")?;
    FAMILIES.iter().find(|entry| entry.0 == name).map_or_else(|| unknown(name), |entry| Ok(entry.1))
}

pub fn family_name(family: Family) -> &'static str {
    FAMILIES.iter().find(|entry| entry.1 == family).map_or("", |entry| entry.0)
}

pub fn msm_input(design: &Fields) -> Result<MsmInput<'_>> {
    Ok(MsmInput {
        person: design.block("person")?,
        cell: design.block("cell")?,
        class: design.integers("class")?,
        strategies: design.count("strategies")?,
    })
}

fn curve(curve: &Fields) -> Result<Later<'_, Curve<'_>>> {
    let design = curve.get("design")?;
    let (input, basis) = (msm_input(design)?, orthogonal_basis(design)?);
    let (endpoint, family, response) =
        (curve.count("endpoint")?, family(curve)?, curve.reals("response")?);
    Ok(Box::new(move || Ok(Curve { endpoint, family, msm: Msm::new(&input, basis)?, response })))
}

fn varying_term(term: &Fields) -> Result<VaryingTerm<'_>> {
    let fixed = term.block("fixed")?;
    let fixed_width = fixed.columns.len();
    Ok(VaryingTerm {
        fixed: Table::new(&fixed, &mut Basis::identity(fixed_width))?,
        fixed_width,
        level_of: term.integers("level_of")?,
        values: term.reals("values")?.chunks(term.get("values")?.as_matrix()?.nrows()).collect(),
        key_of: term.integers("key_of")?,
    })
}

fn history(history: &Fields, strategies: usize) -> Result<Later<'_, History<'_>>> {
    let fixed = history.get("fixed")?;
    let fixed = tiered(fixed, Basis::identity(fixed.count("width")?))?;
    let varying =
        history.get("varying")?.elements().iter().map(varying_term).collect::<Result<_>>()?;
    let resources =
        history.get("resources")?.elements().iter().map(Fields::as_reals).collect::<Result<_>>()?;
    Ok(Box::new(move || Ok(History::new(fixed()?, varying, resources, strategies))))
}

fn finish_all<T: Send>(parts: Vec<Later<T>>) -> Result<Vec<T>> {
    parts.into_par_iter().map(|part| part()).collect()
}

pub fn analysis(problem: &Fields) -> Result<Later<'_, Analysis<'_>>> {
    let cohort = cohort(problem)?;
    let actions = (problem.get("actions")?.elements().iter().enumerate())
        .map(|(place, fields)| action(fields, place, &cohort))
        .collect::<Result<Vec<_>>>()?;
    let censoring = problem.optional("censoring").map(|model| logistic(model, Model::Censoring));
    let censoring = censoring.transpose()?;
    let curves = problem.get("curves")?.elements().iter().map(curve).collect::<Result<Vec<_>>>()?;
    let endpoints = [endpoint(problem.get("outcome")?)?, endpoint(problem.get("resource")?)?];
    let strategies = problem.count("strategies")?;
    let truncate = problem.number("truncate").ok();
    let history =
        problem.optional("history").map(|fields| history(fields, strategies)).transpose()?;
    Ok(Box::new(move || {
        let (actions, curves) = rayon::join(|| finish_all(actions), || finish_all(curves));
        let censoring = censoring.map(|model| model()).transpose()?;
        let study = Study { cohort, strategies, actions: actions?, censoring };
        Ok(Analysis {
            study,
            endpoints,
            curves: curves?,
            truncate,
            history: history.map(|history| history()).transpose()?,
        })
    }))
}

# The history that the sequential regressions use when the user gives none.

# Returns the `formula`, which is the user's if there is one, and the columns `derived` for it. By
# default it has the terms that `pick()` takes from each class's `history_terms()`, and `further`.
choose_history <- function(plan, cohort, actions, measured, pick, further = list()) {
  own <- lapply(unname(actions), function(action) history_terms(action$strategies, cohort, action))
  terms <- c(unlist(lapply(own, pick)), further)
  formula <- plan$history
  if (wants_default(formula)) {
    default <- default_history(plan, cohort, actions, terms)
    formula <- if (is.null(formula)) default else update_formula(formula, default)
  }
  past <- past_columns(cohort, actions, measured)
  past <- lapply(past[intersect(names(past), variables_in(formula))], function(make) make())
  list(formula = formula, derived = c(unlist(lapply(own, `[[`, "derived"), FALSE), past))
}

# A dot stands for the default, which may differ from curve to curve.
wants_default <- function(history) {
  is.null(history) || has_dot(history)
}

# The class's terms, the action models' and the baseline terms of the curves. The censoring model
# is left out, since it may use what is known only after the row's action.
default_history <- function(plan, cohort, actions, own_terms) {
  avoid <- c(
    unlist(lapply(actions, function(action) variables_in(action$formula[[2]]))),
    names(plan$strategies$grid)
  )
  of_action <- function(action) {
    terms <- term_calls(action$formula, "action")
    clock <- if (!"since_last" %in% names(cohort$data)) {
      list(since_last = as.name(since_name(action)))
    }
    lapply(terms, function(term) do.call(substitute, list(term, as.list(clock))))
  }
  borrowed <- unlist(c(lapply(actions, of_action), lapply(plan$formulas, term_calls, "outcome")))
  borrowed <- Filter(function(term) !any(variables_in(term) %in% avoid), borrowed)
  terms <- unique(unname(c(own_terms, borrowed)))

  environment <- list2env(list(plogis = stats::plogis), parent = baseenv())
  of_rules <- unlist(lapply(actions, function(action) rule_formulas(action$strategies)))
  for (formula in c(plan$censoring, plan$formulas, lapply(actions, `[[`, "formula"), of_rules)) {
    list2env(
      as.list(freeze_environment(list(formula), environment(formula), column_names(cohort))),
      environment
    )
  }
  stats::as.formula(call("~", Reduce(function(a, b) call("+", a, b), terms) %||% 1), environment)
}

# Where both use one name, the first's meaning holds.
join_histories <- function(first, second) {
  joined <- call("~", call("+", call("(", first$formula[[2]]), second$formula[[2]]))
  environment <- freeze_environment(list(second$formula), environment(second$formula), character())
  own <- freeze_environment(list(first$formula), environment(first$formula), character())
  list2env(as.list(own, all.names = TRUE), environment)
  list(formula = stats::as.formula(joined, environment), derived = c(first$derived, second$derived))
}

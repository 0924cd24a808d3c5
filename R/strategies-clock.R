# What an action leaves behind it: the time since, and the last period.

since_name <- function(action) {
  paste0("since_last_", action$name)
}

# `since_last` where the data's own column says the same, so that like terms are merged.
clock_name <- function(action, cohort) {
  own <- "since_last" %in% names(cohort$data) &&
    isTRUE(all(cohort_column(cohort, "since_last") == action$since_last))
  as.name(if (own) "since_last" else since_name(action))
}

previous_action <- function(action, cohort) {
  lagged(action$acted, cohort, 1L, 0L)
}

# What a result says of the present fades as it ages. So the `gap` since the last action interacts
# with each changing covariate of the rule and the action model.
ageing_terms <- function(gap, action, cohort) {
  modelled <- term_calls(action$formula, "action")
  unmodelled <- function(formula) !all(variables_in(formula) %in% variables_in(action$formula))
  of_rule <- lapply(
    Filter(unmodelled, rule_formulas(action$strategies)), function(x) call("I", x[[2]])
  )
  terms <- Filter(function(term) reads_changing_covariates(term, cohort), c(modelled, of_rule))
  lapply(unname(terms), function(term) call(":", gap, term))
}

# Whether an expression reads columns that change over time, and no clock or action.
reads_changing_covariates <- function(expression, cohort) {
  names <- variables_in(expression)
  clocks <- c(cohort$time, "since_last", paste0("since_last_", cohort$action_names))
  !any(names %in% c(clocks, cohort$action_names)) &&
    !all(vapply(intersect(names, names(cohort$data)), is_baseline, NA, cohort = cohort))
}

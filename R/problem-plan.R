# Checks the arguments of `fit_rcds()`. Together they make a *plan*.

#' @importFrom stats poisson
plan_models <- function(strategies, action, outcome, resource, outcome_family, resource_family) {
  check_strategies(strategies)
  resources <- check_resources(resource, names(strategies$grid))
  list(
    strategies = strategies, actions = match_actions(strategies, action),
    formulas = c(list(outcome = check_formula(outcome, "failure ~ rcs(threshold, 4)")), resources),
    families = c(
      outcome = check_family(outcome_family), resource_families(resource_family, names(resources))
    )
  )
}

check_resources <- function(resource, parameters) {
  resources <- if (is.list(resource)) resource else list(resource = resource)
  for (formula in resources) check_formula(formula, "tested ~ rcs(threshold, 4)", "resource")
  if (length(resources) == 0 || !rlang::is_named(resources)) {
    abort_rcds("argument", c(
      "Each formula in {.arg resource} needs a name.",
      i = "Write {.code list(tests = ..., cost = ...)}."
    ))
  }
  columns <- c(
    parameters, "followers", "ess", "feasible", "optimal", "replicate", "action", "censoring",
    curve_columns(c("outcome", names(resources)))
  )
  taken <- intersect(columns[duplicated(columns)], curve_columns(names(resources)))
  if (length(taken) > 0) {
    abort_rcds("argument", c(
      "The results would have two columns called {.var {taken[1]}}.",
      i = "Give that resource another name."
    ))
  }
  resources
}

resource_families <- function(resource_family, resources) {
  if (!is.list(resource_family) || inherits(resource_family, "family")) {
    return(rlang::rep_named(resources, check_family(resource_family)))
  }
  if (!identical(sort(names(resource_family)), sort(resources))) {
    abort_rcds("argument", "{.arg resource_family} must name each of {.var {resources}} once.")
  }
  vapply(resource_family[resources], check_family, "", name = "resource_family")
}

plan_follow_up <- function(id, time, horizon, outcome_window, outcome_test, censoring, terminal) {
  plan <- list(
    id = check_string(id), time = check_string(time), horizon = check_whole(horizon, 1),
    outcome_window = if (!is.null(outcome_window)) check_window(outcome_window),
    outcome_test = check_choice(outcome_test, c("observed", "required")),
    censoring = if (!is.null(censoring)) check_formula(censoring, "lost ~ cd4"),
    terminal = if (!is.null(terminal)) check_string(terminal)
  )
  if (plan$outcome_test == "required" && is.null(outcome_window)) {
    abort_rcds("argument", c(
      "{.code outcome_test = \"required\"} needs {.arg outcome_window}.",
      i = "Give the first and last period in which everybody is to be tested."
    ))
  }
  plan
}

plan_inference <- function(estimator, curves, history, inference, replicates, level, seed) {
  estimators <- check_estimator(estimator, curves)
  if (!is.null(history) && !any(uses_history(estimators))) {
    abort_rcds("argument", c(
      "{.arg history} serves only g-computation and the doubly robust estimator.",
      i = "Choose one of them with {.arg estimator}, or drop it."
    ))
  }
  choices <- c("bootstrap", "sandwich", "none")
  if (identical(inference, choices)) {
    usual <- vapply(known_estimators()[estimators], `[[`, "", "inference")
    inference <- if (all(usual == "bootstrap")) "bootstrap" else "sandwich"
  }
  inference <- check_choice(inference, choices)
  list(
    estimators = estimators, estimator = sole(unname(estimators)) %||% estimators,
    history = if (!is.null(history)) check_formula(history, "~ cd4"),
    inference = inference, level = check_proportion(level),
    replicates = if (inference == "bootstrap") check_whole(replicates, 2) else 0L,
    seed = if (inference != "none" || !is.null(seed)) check_seed(seed)
  )
}

# A cap for every resource, by name.
check_kappa <- function(kappa, resources) {
  if (inherits(kappa, "integer64")) {
    kappa <- rlang::set_names(plain_column(kappa), names(kappa))
  }
  if (!is.numeric(kappa) || length(kappa) == 0 || anyNA(kappa)) {
    abort_argument("kappa", "a number, or a named vector with a cap for each resource", kappa)
  }
  caps <- rlang::rep_named(resources, Inf)
  lone <- all(is.null(names(kappa)), length(kappa) == 1, any(length(resources) == 1, kappa == Inf))
  if (lone) {
    return(replace(caps, TRUE, kappa))
  }
  unknown <- setdiff(rlang::names2(kappa), resources)
  if (length(unknown) > 0 || anyDuplicated(names(kappa))) {
    abort_rcds("argument", c(
      "Each cap in {.arg kappa} must name one resource, once.",
      x = if (isTRUE(nzchar(unknown[1], TRUE))) "There is no resource called {.var {unknown[1]}}.",
      i = "Choose from {.var {resources}}, as in {.code kappa = c({resources[1]} = 4)}."
    ))
  }
  replace(caps, names(kappa), kappa)
}

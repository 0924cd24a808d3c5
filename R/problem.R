# Turns the data and a checked plan into a *problem*: plain arrays, all that the core needs.

# Returns the `problem`, and what the fit keeps beside it.
build_problem <- function(data, plan) {
  last <- max(plan$horizon, plan$outcome_window)
  cohort <- new_cohort(data, plan$id, plan$time, last)
  grid <- plan$strategies$grid
  check_limit(
    as.double(length(cohort$ids)) * nrow(grid), "clones",
    "There are too many people times strategies", "Use a coarser grid of strategies."
  )
  cohort <- with_ends(cohort, plan)
  check_reaches(cohort, plan)
  actions <- lapply(plan$actions, read_action, cohort)
  cohort <- with_since_last(cohort, actions)
  curves <- rlang::set_names(names(plan$formulas))
  measured <- lapply(curves, read_curve, cohort, plan, actions)
  msms <- msm_designs(plan$formulas, cohort, grid)
  kinds <- vapply(measured, `[[`, "", "kind")
  problem <- list(
    lengths = cohort$lengths, first_time = cohort$first_time, strategies = nrow(grid),
    last_rows = cohort$ends, truncate = plan$truncate, wants_support = TRUE,
    endpoints = rlang::set_names(lapply(measured, `[[`, "endpoint"), kinds)[!duplicated(kinds)],
    curves = Map(compile_curve, curves, measured, msms, list(plan), list(cohort)),
    actions = lapply(actions, compile_action, actions, cohort, grid, plan$threads),
    losses = censoring_models(plan$censoring, cohort, plan$threads)
  )
  histories <- choose_histories(plan, cohort, actions, measured)
  # Curves with the same history share the design of the first of them.
  written <- vapply(histories, function(history) deparse1(history$formula), "")
  tables <- new.env()
  problem$histories <- lapply(
    histories[!duplicated(written)], history_design, plan, cohort, actions, tables
  )
  problem$tables <- as.list(tables)
  for (name in names(histories)) {
    problem$curves[[name]]$history <- names(histories)[match(written[[name]], written)]
    problem <- with_rows(problem, name, measured[[name]], cohort)
  }
  list(
    problem = with_jobs(problem), histories = histories, cohort = cohort,
    actions = actions, measured = measured, recipes = lapply(msms, `[[`, "recipe")
  )
}

check_reaches <- function(cohort, plan) {
  longest <- max(cohort$lengths - cohort$ends$undecided) + cohort$first_time - 1L
  needed <- max(plan$horizon, plan$outcome_window[1])
  if (longest < needed) {
    abort_rcds("time", c(
      "Nobody is followed through period {needed}: the last whole period of {.var {cohort$time}}
       is {longest}.",
      i = "Give {.arg horizon} and {.arg outcome_window} in periods that the data reach."
    ))
  }
}

# Curves with the same right side share one design.
msm_designs <- function(formulas, cohort, grid) {
  designs <- list()
  for (name in names(formulas)) {
    formula <- formulas[[name]]
    alike <- function(other) {
      identical(other[[3]], formula[[3]]) && identical(environment(other), environment(formula))
    }
    twin <- Position(alike, formulas[names(designs)])
    designs[[name]] <- if (is.na(twin)) {
      msm_design(formula, role_of(name), cohort, grid)
    } else {
      designs[[twin]]
    }
  }
  designs
}

compile_curve <- function(name, measured, msm, plan, cohort) {
  family <- plan$families[[name]]
  check_response_range(
    measured$response, family, plan$formulas[[name]], role_of(name), cohort, measured$endpoint
  )
  list(
    endpoint = measured$kind, estimator = plan$estimators[[name]], family = family,
    design = msm$design, response = measured$response
  )
}

# The history of each curve whose estimator has one.
choose_histories <- function(plan, cohort, actions, measured) {
  made <- new.env()
  choose <- function(estimator, curve) {
    make <- known_estimators()[[estimator]]$history
    key <- paste(estimator, curve$kind)
    rlang::env_cache(made, key, make(plan, cohort, actions, measured, curve$kind))
  }
  regresses <- uses_history(plan$estimators)
  Map(choose, plan$estimators[regresses], measured[regresses])
}

# A curve whose estimator regresses needs the values of every row.
with_rows <- function(problem, name, measured, cohort) {
  values <- as.double(measured$by_row)
  unknown <- unusable(values)
  problem$curves[[name]]$by_row <- if (length(unknown) > 0) replace(values, unknown, 0) else values
  if (!is.null(measured$endpoint$opens)) {
    problem$endpoints[[measured$kind]][c("recorded", "telling")] <- list(
      is.finite(values), telling_periods(values, measured$endpoint, cohort)
    )
  }
  problem
}

# A *job* is an estimator at work on an endpoint, with a history if it regresses.
with_jobs <- function(problem) {
  problem$jobs <- NULL
  problem$tables <- problem$tables[unique(unlist(lapply(problem$histories, `[[`, "tables")))]
  for (name in names(problem$histories)) {
    places <- match(problem$histories[[name]]$tables, names(problem$tables))
    problem$histories[[name]]$places <- places - 1L
  }
  for (name in names(problem$curves)) {
    curve <- problem$curves[[name]]
    job <- list(
      estimator = curve$estimator, endpoint = match(curve$endpoint, names(problem$endpoints)) - 1L,
      history = if (!is.null(curve$history)) match(curve$history, names(problem$histories)) - 1L
    )
    problem$jobs <- unique(c(problem$jobs, list(job)))
    problem$curves[[name]]$job <- Position(function(other) identical(other, job), problem$jobs) - 1L
  }
  problem
}

# The names of the models by the core's roles, for the wording of its failures.
model_names <- function(problem) {
  list(
    action = names(problem$actions), curve = names(problem$curves),
    regresses = vapply(problem$curves, function(curve) !is.null(curve[["history"]]), NA)
  )
}

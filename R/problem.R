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
  outcome <- read_outcome(plan$formulas$outcome, cohort, plan, actions)
  resources <- Map(read_resource, plan$formulas[-1], "resource", list(cohort), plan$horizon)

  problem <- list(
    lengths = cohort$lengths, first_time = cohort$first_time, strategies = nrow(grid),
    last_rows = cohort$ends, truncate = plan$truncate,
    endpoints = list(outcome = outcome$endpoint, resource = endpoint_at(cohort, plan$horizon))
  )
  responses <- c(list(outcome = outcome), resources)
  msms <- msm_designs(plan$formulas, cohort, grid)
  problem$curves <- lapply(rlang::set_names(names(responses)), function(name) {
    compile_curve(name, responses[[name]]$response, msms[[name]]$design, problem, plan, cohort)
  })
  problem$actions <- lapply(actions, compile_action, actions, cohort, grid, plan$threads)
  problem$losses <- censoring_models(plan$censoring, cohort, plan$threads)
  history <- if (plan$estimator == "doubly_robust") history_design(plan, cohort, actions, resources)
  problem$jobs <- lapply(0:1, function(e) list(estimator = plan$estimator, endpoint = e, history = if (!is.null(history)) 0L))
  if (!is.null(history)) {
    history$design$varying <- lapply(history$design$varying, function(term) {
      term$values <- term$values[c(t(matrix(seq_len(nrow(term$values)), ncol = nrow(grid)))), , drop = FALSE]
      term
    })
    problem$histories <- list(history$design)
    problem$endpoints$outcome$recorded <- outcome$recorded
    for (name in names(responses)) problem$curves[[name]]$by_row <- responses[[name]]$by_row
  }
  list(
    problem = problem, history = history$formula, cohort = cohort,
    recipes = lapply(msms, `[[`, "recipe"),
    outcome = outcome, notes = note_own_clock(cohort, actions),
    ranges = c(list(outcome = possible_range(outcome["response"], cohort)), lapply(resources, possible_range, cohort))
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

role_of <- function(curve) {
  if (curve == "outcome") "outcome" else "resource"
}

compile_curve <- function(name, response, design, problem, plan, cohort) {
  role <- role_of(name)
  family <- plan$families[[name]]
  check_response_range(response, family, plan$formulas[[name]], role, cohort, problem$endpoints[[role]])
  list(
    job = as.integer(role == "resource"), family = family, design = design, response = response
  )
}

# The means that a response could have: a risk lies in [0, 1], a count of tests between none and
# one a period.
possible_range <- function(response, cohort) {
  values <- response$by_row %||% response$response
  periods <- if (is.null(response$by_row)) 1 else max(cohort$lengths)
  c(
    if (min(values) >= 0) 0 else -Inf,
    if (max(values) <= 1 && all(values == (values == 1))) periods else Inf
  )
}

# The names of the models by the core's roles, for the wording of its failures.
model_names <- function(problem) {
  list(action = names(problem$actions), censoring = names(problem$losses), curve = names(problem$curves))
}

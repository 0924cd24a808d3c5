# What a fit holds. A change here needs a new format; see `fit_format`.

# `frame` is that of `fit_rcds()`, and `home` the one that called it.
new_fit <- function(result, built, plan, call, frame = parent.frame(), home = parent.frame(2)) {
  problem <- without_histories(built$problem)
  traced <- trace_origin(call, frame, home, plan, built$cohort)
  settings <- c(
    "kappa", "goal", "id", "time", "horizon", "outcome_window", "outcome_test", "terminal",
    "truncate", "estimator", "inference", "replicates", "level", "seed"
  )
  curves <- Map(new_curve, problem$curves, result$curves, built$recipes, built$measured)
  if (plan$inference == "sandwich") {
    roots <- covariance_roots(result$sandwich$covariance)
    curves <- Map(c, curves, Map(list, root = roots, influence = result$sandwich$influence))
  }
  sizes <- rlang::set_names(result$sizes, names(problem$endpoints))
  fit <- list(
    format = fit_format, call = traced$call, origin = traced$origin, grid = plan$strategies$grid,
    rules = describe_rule(plan$strategies), formulas = keep_formulas(plan, built$histories),
    ids = built$cohort$ids, curves = curves, sizes = sizes,
    caps = rlang::set_names(result$caps, names(sizes)),
    models = model_coefficients(result$models, problem),
    failed = which(lengths(result$failures) > 0), problem = problem,
    regressions = lapply(built$problem$curves, regression_support, result, built$problem),
    covariates = keep_covariates(built$cohort, plan)
  )
  structure(c(fit, plan[settings]), class = "rcds_fit")
}

# The tables of the sequential regressions are large, and only g-computation needs them again.
without_histories <- function(problem) {
  needed <- !needs_followers(vapply(problem$curves, `[[`, "", "estimator"))
  kept <- function(part) unlist(lapply(problem$curves[needed], `[[`, part))
  problem$histories[!names(problem$histories) %in% kept("history")] <- NULL
  problem$curves[!needed] <- lapply(problem$curves[!needed], function(curve) {
    curve[!names(curve) %in% c("by_row", "history")]
  })
  for (kind in setdiff(names(problem$endpoints), kept("endpoint"))) {
    problem$endpoints[[kind]][c("recorded", "telling")] <- NULL
  }
  with_jobs(problem)
}

# What a curve's regressions rest on, with a row a period and a column a strategy.
regression_support <- function(curve, result, problem) {
  support <- result$support[[curve$job + 1L]]
  if (length(support) > 0) {
    history <- problem$histories[[curve$history]]
    c(support, list(terms = history$names, plain = history$plain))
  }
}

new_curve <- function(compiled, result, recipe, measured) {
  names <- compiled$design$names
  held <- function(values) held_in_range(nan_to_na(values), measured$range, compiled$estimator)
  list(
    family = result$family, estimate = held(result$estimate),
    coefficients = rlang::set_names(result$coefficients, names), aliased = result$aliased,
    null = result$null, recipe = recipe, range = measured$range,
    # A row a replicate.
    draws = t(held(result$draws$curve)), coefficient_draws = t(result$draws$coefficients),
    aliased_draws = t(result$draws$aliased != 0), family_draws = result$draws$family
  )
}

model_coefficients <- function(results, problem) {
  models <- c(lapply(problem$actions, `[[`, "model"), problem$losses)
  Map(
    function(model, result) {
      rlang::set_names(replace(result$coefficients, result$aliased, NA), model$design$names)
    },
    models, results
  )
}

# The formulas as calls, which hold on to no environment.
keep_formulas <- function(plan, histories) {
  bare <- function(formula) if (!is.null(formula)) as.call(as.list(formula))
  list(
    action = lapply(plan$actions, function(action) bare(action$formula)),
    curves = lapply(plan$formulas, bare), censoring = bare(plan$censoring),
    history = if (length(histories) > 0) bare(histories[[1]]$formula),
    histories = lapply(histories, function(history) bare(history$formula))
  )
}

# The covariates that a fit keeps for this check: a value a person where they never change, and
# otherwise a value a row.
keep_covariates <- function(cohort, plan) {
  formulas <- c(lapply(plan$actions, `[[`, "formula"), plan$formulas)
  used <- c(
    unlist(lapply(plan$actions, function(action) rule_columns(action$strategies))),
    unlist(lapply(plan$actions, function(action) all.names(action$strategies$rule_body))),
    unlist(lapply(formulas, function(formula) variables_in(formula[[3]])))
  )
  later <- c(names(plan$actions), plan$terminal, cohort$id, cohort$time)
  names <- setdiff(intersect(used, names(cohort$data)), later)
  names <- names[vapply(names, function(name) is.atomic(.subset2(cohort$data, name)), NA)]
  lapply(rlang::set_names(names), function(name) {
    take(cohort_column(cohort, name), if (is_baseline(cohort, name)) cohort$starts)
  })
}

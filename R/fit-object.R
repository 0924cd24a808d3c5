# What a fit holds. Users keep fits on disk, so a change here needs a new format and a migration.

fit_format <- 1L

# `frame` is that of `fit_rcds()`, and `home` the one that called it.
new_fit <- function(result, built, plan, call, frame = parent.frame(), home = parent.frame(2)) {
  problem <- built$problem
  # Nothing after the fit needs the history's tables, and they are large.
  problem$history <- NULL
  traced <- trace_origin(call, frame, home, plan, built$cohort)
  settings <- c(
    "kappa", "goal", "id", "time", "horizon", "outcome_window", "outcome_test", "terminal",
    "truncate", "estimator", "inference", "replicates", "level", "seed"
  )
  curves <- Map(new_curve, problem$curves, result$curves, built$recipes, built$ranges)
  if (plan$inference == "sandwich") {
    roots <- covariance_roots(result$sandwich$covariance)
    curves <- Map(c, curves, Map(list, root = roots, influence = result$sandwich$influence))
  }
  sizes <- rlang::set_names(result$sizes, c("outcome", "resource"))
  fit <- list(
    format = fit_format, call = traced$call, origin = traced$origin, grid = plan$strategies$grid,
    rules = describe_rule(plan$strategies), formulas = keep_formulas(plan, built$history),
    ids = built$cohort$ids, curves = curves, sizes = sizes,
    caps = rlang::set_names(result$caps, names(sizes)),
    models = model_coefficients(result$models, problem),
    failed = which(lengths(result$failures) > 0), problem = problem,
    covariates = keep_covariates(built$cohort, plan)
  )
  structure(c(fit, plan[settings]), class = "rcds_fit")
}

new_curve <- function(compiled, result, recipe, range) {
  names <- compiled$design$names
  list(
    family = result$family, estimate = nan_to_na(result$estimate),
    coefficients = rlang::set_names(result$coefficients, names), aliased = result$aliased,
    null = result$null, recipe = recipe, range = range,
    # A row a replicate.
    draws = t(nan_to_na(result$draws$curve)), coefficient_draws = t(result$draws$coefficients),
    aliased_draws = t(result$draws$aliased != 0), family_draws = result$draws$family
  )
}

nan_to_na <- function(values) {
  replace(values, is.nan(values), NA)
}

model_coefficients <- function(results, problem) {
  models <- c(lapply(problem$actions, `[[`, "model"), list(censoring = problem$censoring))
  Map(
    function(model, result) {
      rlang::set_names(replace(result$coefficients, result$aliased, NA), model$design$names)
    },
    models[seq_along(results)], results
  )
}

# The formulas as calls, which hold on to no environment.
keep_formulas <- function(plan, history) {
  bare <- function(formula) if (!is.null(formula)) as.call(as.list(formula))
  list(
    action = lapply(plan$actions, function(action) bare(action$formula)),
    curves = lapply(plan$formulas, bare), censoring = bare(plan$censoring), history = bare(history)
  )
}

# Every function that takes a fit opens it here.
check_fit <- function(fit, name = deparse1(substitute(fit))) {
  if (!inherits(fit, "rcds_fit")) {
    abort_argument(name, "a result of `fit_rcds()`", fit)
  }
  if (!isTRUE(fit$format <= fit_format)) {
    abort_rcds("format", c(
      "This fit was saved by a later version of rcds, in format {fit$format}.",
      i = "Update the package to open it."
    ))
  }
  fit
}

check_has_inference <- function(fit) {
  if (check_fit(fit)$inference == "none") {
    abort_rcds("no_inference", c(
      "This fit has no measure of uncertainty.",
      i = "Fit again without {.code inference = \"none\"}."
    ))
  }
  fit
}

resource_names <- function(fit) {
  names(fit$curves)[-1]
}

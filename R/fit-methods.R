#' Methods for a fit
#'
#' `print()` gives the choice in a sentence and what supports it, and `summary()` the paper's
#' Table 1. `as.data.frame()` and `tidy()` give the numbers.
#'
#' @param x,object A fit from [fit_rcds()].
#' @param model A character vector with any of `"outcome"`, `"resource"` (or a resource's own
#'   name) and, for `coef()`, `"action"` (or an action's column) and `"censoring"`. If `NULL`, the
#'   outcome and every resource. With more than one model, each name starts with its model's.
#' @param ... For `update()`, arguments of [fit_rcds()] to change; a dot in a formula stands for
#'   the old side, and the seed stays. It runs the call again, so the data must be at hand
#'   under their old name. For `plot()`, arguments of [plot_rcds()].
#' @param conf.level A number: the level of the intervals. If `NULL`, that of the fit.
#' @inheritParams optimal_strategy
#' @param evaluate A logical value: whether to fit, or only to return the call.
#' @return
#' `as.data.frame()` and `tidy()` return a row a strategy, in the order of the grid:
#'
#' * The parameters: As in the grid.
#' * `outcome`, `outcome_se`, `outcome_lower`, `outcome_upper`: Estimate, standard error and
#'   interval. Risks are proportions.
#' * `resource` and the same three: Likewise, for each resource under its name.
#' * `followers`, `ess`: Count and Kish's effective size of the clones in the outcome model.
#' * `feasible`, `optimal`: Whether the strategy is within the budget, and the best such. One that
#'   no survivor follows is neither.
#'
#' `glance()` returns one row: `nobs` (people), `rows` in use, `strategies`, how many are
#' `feasible`, `min_ess`, people `dropped` because their rows end early, `estimator`,
#' `inference`, `replicates` and how many `failed`, and `seed`.
#'
#' `coef()` returns a named vector, `NA` where a term is aliased, and `vcov()` the matching matrix.
#' `nobs()` returns the number of people.
#' @seealso [confint.rcds_fit()], [predict.rcds_fit()]
#' @examples
#' fit <- example_fit()
#' summary(fit)
#' head(tidy(fit))
#' glance(fit)
#' coef(fit, "outcome")
#' @name rcds_fit
NULL

#' @rdname rcds_fit
#' @export
as.data.frame.rcds_fit <- function(x, ..., type = "normal") {
  results_table(check_fit(x), type)
}

#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' @rdname rcds_fit
#' @export
tidy.rcds_fit <- function(x, ..., conf.level = NULL, type = "normal") { # nolint: object_name.
  x$level <- check_proportion(conf.level %||% check_fit(x)$level, "conf.level")
  as.data.frame(x, type = type)
}

#' @rdname rcds_fit
#' @export
glance.rcds_fit <- function(x, ...) {
  table <- as.data.frame(x)
  data.frame(
    nobs = length(x$ids), rows = sum(x$problem$lengths), strategies = nrow(table),
    feasible = sum(table$feasible), min_ess = min(table$ess), dropped = sum(is_dropped(x)),
    estimator = x$estimator, inference = x$inference, replicates = x$replicates,
    failed = length(x$failed), seed = x$seed %||% NA_integer_
  )
}

#' @rdname rcds_fit
#' @importFrom stats nobs
#' @export
nobs.rcds_fit <- function(object, ...) {
  length(check_fit(object)$ids)
}

# The places in `names` that `model` asks for. A role stands for all of its models.
pick_models <- function(model, names, roles, argument = "model") {
  if (!is.character(model) || length(model) == 0 || !all(model %in% c(names, roles))) {
    abort_argument(argument, paste("among", toString(dQuote(union(roles, names), FALSE))), model)
  }
  unique(unlist(lapply(model, function(one) {
    if (one %in% roles) which(roles == one) else match(one, names)
  })))
}

pick_curves <- function(fit, model, argument = "model") {
  names <- names(fit$curves)
  fit$curves[pick_models(model %||% names, names, vapply(names, role_of, ""), argument)]
}

curve_coefficients <- function(curve) {
  replace(curve$coefficients, curve$aliased, NA)
}

join_coefficients <- function(models) {
  joined <- unlist(unname(models))
  if (length(models) > 1) {
    names(joined) <- paste0(rep(names(models), lengths(models)), ":", names(joined))
  }
  joined
}

#' @rdname rcds_fit
#' @importFrom stats coef
#' @export
coef.rcds_fit <- function(object, model = NULL, ...) {
  check_no_dots(...)
  fit <- check_fit(object)
  models <- c(lapply(fit$curves, curve_coefficients), fit$models)
  roles <- c(
    vapply(names(fit$curves), role_of, ""), rep("action", length(fit$problem$actions)),
    if (!is.null(fit$problem$censoring)) "censoring"
  )
  join_coefficients(models[pick_models(model %||% names(fit$curves), names(models), roles)])
}

coefficient_draws <- function(curve) {
  draws <- replace(curve$coefficient_draws, which(curve$aliased_draws), NA)
  draws[curve$family_draws != curve$family, ] <- NA
  nan_to_na(draws)
}

#' @rdname rcds_fit
#' @importFrom stats vcov
#' @export
vcov.rcds_fit <- function(object, model = NULL, ...) {
  check_no_dots(...)
  curves <- pick_curves(check_has_inference(object), model)
  covariance <- if (object$inference == "sandwich") {
    crossprod(do.call(cbind, lapply(curves, `[[`, "influence")))
  } else {
    stats::cov(do.call(cbind, lapply(curves, tame_coefficients)), use = "pairwise.complete.obs")
  }
  estimate <- join_coefficients(lapply(curves, curve_coefficients))
  covariance[outer(is.na(estimate), is.na(estimate), `|`)] <- NA
  dimnames(covariance) <- list(names(estimate), names(estimate))
  covariance
}

#' @rdname rcds_fit
#' @importFrom stats update
#' @export
update.rcds_fit <- function(object, ..., evaluate = TRUE) {
  fit <- check_fit(object)
  changes <- as.list(match.call(expand.dots = FALSE)$...)
  if (length(changes) > 0 && !rlang::is_named(changes)) {
    abort_rcds("argument", c(
      "A fit has several formulas, so each change needs a name.",
      i = "Write {.code update(fit, outcome = . ~ . + sex)}."
    ))
  }
  call <- as.list(fit$call)
  call$seed <- fit$seed
  for (name in names(changes)) {
    call[name] <- list(update_argument(fit, name, changes[[name]]))
  }
  call <- as.call(call[!vapply(call, is.null, NA)])
  if (!check_flag(evaluate)) {
    return(call)
  }
  frame <- parent.frame()
  for (name in as.character(Filter(is.name, as.list(call)[-1]))) {
    if (!exists(name, frame)) {
      abort_rcds("argument", c(
        "The call that made this fit needs {.var {name}}, which is not here.",
        i = "Make it again, or pass it to {.fn update} under its argument's name."
      ))
    }
  }
  eval(call, frame)
}

update_argument <- function(fit, name, new) {
  if (!rlang::is_call(new, "~") || !"." %in% all.vars(new)) {
    return(new)
  }
  old <- switch(name,
    action = fit$formulas$action, outcome = fit$formulas$curves[1],
    resource = fit$formulas$curves[-1], censoring = fit$formulas["censoring"],
    history = fit$formulas["history"]
  )
  if (is.null(old[[1]])) {
    return(new)
  }
  updated <- lapply(old, function(old) as.call(as.list(stats::update(eval(old), eval(new)))))
  is_list <- length(old) > 1 || (name == "resource" && names(old) != "resource")
  if (is_list) as.call(c(quote(list), updated)) else updated[[1]]
}

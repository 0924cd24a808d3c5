#' Confidence intervals for the curves
#'
#' @param object A fit from [fit_rcds()].
#' @param parm A character vector of curves: `"outcome"`, `"resource"` or a resource's own name.
#'   If `NULL`, all of them. `"coefficients"` gives the intervals of [coef()] instead.
#' @param level A number: the confidence level. If `NULL`, that of the fit.
#' @param ... Must be empty.
#' @param type A string. `"normal"` is the estimate plus or minus z standard errors, as in the
#'   paper. `"percentile"` takes quantiles of the joint draws, which for a bootstrap are its
#'   replicates. `"simultaneous"` widens the normal intervals into a band that holds for all the
#'   strategies of a curve at once. `"log"` takes the normal interval on the log scale, which stays
#'   above zero and covers a rare risk better; it is `NA` where an estimate is not positive.
#'   Coefficients have normal intervals and, after a bootstrap, percentile ones.
#' @return A data frame with a row a strategy: the parameters, and for each curve its estimate and
#'   limits, as in `outcome`, `outcome_lower`, `outcome_upper`. For `"coefficients"`, a matrix
#'   with a row a coefficient.
#' @examples
#' fit <- example_fit()
#' confint(fit, "outcome", level = 0.9, type = "percentile")
#' confint(fit, "resource", type = "simultaneous")
#' @importFrom stats confint
#' @export
confint.rcds_fit <- function(object, parm = NULL, level = NULL, ...,
                             type = c("normal", "percentile", "simultaneous", "log")) {
  check_no_dots(...)
  fit <- check_has_inference(object)
  level <- check_proportion(level %||% fit$level, "level")
  type <- check_choice(type, c("normal", "percentile", "simultaneous", "log"))
  if (identical(parm, "coefficients")) {
    return(coefficient_limits(fit, level, type))
  }
  table <- fit$grid
  curves <- pick_curves(fit, parm, "parm")
  draws <- if (type %in% c("percentile", "simultaneous")) joint_draws(fit)
  for (name in names(curves)) {
    curve <- curves[[name]]
    errors <- standard_errors(curve)
    limits <- switch(
      type,
      normal = normal_limits(curve$estimate, normal_quantile(level) * errors),
      log = log_limits(curve$estimate, normal_quantile(level) * errors),
      percentile = percentile_limits(draws[[name]], level),
      simultaneous = normal_limits(
        curve$estimate, simultaneous_quantile(draws[[name]], level) * errors
      )
    )
    table[paste0(name, c("", "_lower", "_upper"))] <- list(curve$estimate, limits[, 1], limits[, 2])
  }
  table
}

normal_limits <- function(estimate, margin) {
  estimate + outer(margin, c(-1, 1))
}

log_limits <- function(estimate, margin) {
  estimate[which(estimate <= 0)] <- NA
  exp(normal_limits(log(estimate), margin / estimate))
}

percentile_limits <- function(draws, level) {
  t(apply(draws, 2, stats::quantile, (1 + c(-1, 1) * level) / 2, na.rm = TRUE, names = FALSE))
}

coefficient_limits <- function(fit, level, type) {
  if (!type %in% c("normal", if (fit$inference == "bootstrap") "percentile")) {
    abort_rcds("argument", c(
      "This fit has no {type} intervals for its coefficients.",
      i = "Use {.code type = \"normal\"}, or ask for a curve in {.arg parm}."
    ))
  }
  estimate <- coef(fit)
  limits <- if (type == "percentile") {
    percentile_limits(do.call(cbind, lapply(fit$curves, coefficient_draws)), level)
  } else {
    normal_limits(estimate, normal_quantile(level) * sqrt(diag(vcov(fit))))
  }
  dimnames(limits) <- list(names(estimate), paste(signif(50 * (1 + c(-1, 1) * level), 4), "%"))
  limits
}

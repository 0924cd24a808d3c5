#' Compare every strategy with one
#'
#' Paired differences and ratios, such as the paper's risk ratios. Strategies share most of their
#' followers, so a difference is often far more precise than the two intervals suggest.
#'
#' The interval of a ratio is found on the log scale, by the delta method. A ratio is `NA` unless
#' both estimates are positive. The limits of a difference stay within what is possible, which for
#' two risks is -1 to 1.
#'
#' @param fit A fit from [fit_rcds()]. Without inference there are no intervals.
#' @param reference A strategy of the grid: a value where there is one parameter, otherwise a named
#'   vector, a list or a data frame of one row. If `NULL`, the optimum, taken as if fixed in
#'   advance.
#' @param ... Must be empty.
#' @param level A number: the confidence level. If `NULL`, that of the fit.
#' @param simultaneous A logical value: whether each set of intervals is to hold for all the
#'   strategies at once.
#' @return A data frame with a row a strategy: the parameters, then `outcome_difference` (the
#'   strategy less the reference) and `outcome_ratio`, each with `_se`, `_lower` and `_upper`, and
#'   the same for each resource. A ratio's `_se` is that of its log.
#' @family tools for a decision
#' @examples
#' compared <- compare_strategies(example_fit(), reference = 500)
#' compared[c("threshold", "outcome_ratio", "outcome_ratio_lower", "outcome_ratio_upper")]
#' @export
compare_strategies <- function(fit, reference = NULL, ..., level = NULL, simultaneous = FALSE) {
  check_no_dots(...)
  fit <- check_fit(fit)
  level <- check_proportion(level %||% fit$level, "level")
  place <- find_reference(fit, reference)
  draws <- if (check_flag(simultaneous)) joint_draws(fit)
  contrast <- function(name, kind) {
    curve <- fit$curves[[name]]
    positive <- replace(curve$estimate, which(curve$estimate <= 0), NA)
    unit <- if (kind == "ratio") positive else 1 + 0 * curve$estimate
    combine <- function(values) {
      values / rep(unit, each = nrow(values)) - values[, place] / unit[place]
    }
    z <- if (simultaneous) {
      simultaneous_quantile(combine(draws[[name]]), level)
    } else {
      normal_quantile(level)
    }
    se <- standard_errors(curve, combine)
    estimate <- if (kind == "ratio") {
      positive / positive[place]
    } else {
      curve$estimate - curve$estimate[place]
    }
    limits <- if (kind == "ratio") {
      estimate * exp(normal_limits(0, z * se))
    } else {
      clip_limits(normal_limits(estimate, z * se), c(-1, 1) * diff(curve$range))
    }
    rlang::set_names(
      list(estimate, se, limits[, 1], limits[, 2]), curve_columns(paste0(name, "_", kind))
    )
  }
  columns <- Map(contrast, rep(names(fit$curves), each = 2), c("difference", "ratio"))
  warn_unsupported_contrast(fit)
  new_table(c(fit$grid, unlist(unname(columns), recursive = FALSE)))
}

warn_unsupported_contrast <- function(fit) {
  rows <- which(is_unsupported(fit))
  if (length(rows) > 0) {
    warn_rcds("unsupported", c(
      "No survivor follows {name_strategies(fit$grid, rows)}.",
      i = "Any comparison with such a strategy comes from the models alone. Do not rely on it."
    ))
  }
}

find_reference <- function(fit, reference) {
  if (is.null(reference)) {
    place <- which(results_table(fit)$optimal)
    if (length(place) == 0) {
      abort_rcds(
        "argument",
        c("No strategy is optimal, so there is no default reference.", i = "Give {.arg reference}.")
      )
    }
    return(place)
  }
  wanted <- check_new_strategies(reference, fit$grid, "reference")
  matches <- function(known, value) {
    known == if (is.numeric(known)) snap_to_grid(value[1], known) else value[1]
  }
  place <- which(Reduce(`&`, Map(matches, fit$grid, wanted)))
  if (nrow(wanted) != 1 || length(place) == 0) {
    abort_rcds("argument", c(
      "{.arg reference} must be one strategy of the grid, not {name_strategy(wanted)}.",
      i = "The grid has {describe_grid(fit$grid)}; see {.code as.data.frame(fit)}."
    ))
  }
  place[1]
}

#' The best strategy within a budget
#'
#' Picks the strategy with the best outcome among those whose expected use of each resource is at
#' most its cap. A tie goes to the cheaper. Nothing is refitted.
#'
#' With `continuous = TRUE` the search runs over the fitted curves, at any value of the numeric
#' parameters inside the range of the grid. The models must be smooth in those parameters. The
#' answer usually lies on the edge of the budget, and has no `followers` or `ess` of its own.
#'
#' An estimate within the budget may belong to a strategy that is not. With `confidence = 0.95`, a
#' strategy counts as feasible only if the one-sided 95% upper bound of each capped resource, the
#' estimate plus 1.645 standard errors, meets its cap. The upper limit of a two-sided 95% interval
#' is `confidence = 0.975`. A data frame with intervals and no standard errors is taken to have 95%
#' intervals.
#'
#' A strategy that nobody follows, or that only people with a terminal event follow, never counts as
#' feasible, whatever a model says of it. Nor does a point between it and its neighbours. The table
#' from `as.data.frame()` of a fit names such strategies in its attribute `unsupported`.
#'
#' @param x A fit from [fit_rcds()], or any data frame with the columns `outcome` and `resource`,
#'   such as [hiv_causal_table1].
#' @param kappa A number, or a named numeric vector for several resources: the budget. If `NULL`,
#'   the fit's own, if there is a fit.
#' @param goal A string, `"minimize"` or `"maximize"`. If `NULL`, that of the fit that gave
#'   the results, and otherwise `"minimize"`.
#' @param ... Must be empty.
#' @param continuous A logical value: whether to search between the strategies of a fit's grid.
#' @param confidence A number such as 0.95, or `NULL` to go by the estimates.
#' @return A data frame with the chosen row of `as.data.frame(x)`. When no strategy is feasible it
#'   has no rows, and a warning of class `rcds_warning_infeasible` names the cheapest.
#' @family tools for a decision
#' @examples
#' optimal_strategy(hiv_causal_table1, kappa = 4)
#' optimal_strategy(hiv_causal_table1, kappa = 4.7)
#' optimal_strategy(hiv_causal_table1, kappa = 4, confidence = 0.95)
#' @export
optimal_strategy <- function(x, kappa = NULL, goal = NULL, ..., continuous = FALSE,
                             confidence = NULL) {
  check_no_dots(...)
  check_supplied("x")
  local_plain_numbers()
  results <- as_results(x, kappa, goal)
  if (!is.null(confidence)) {
    if (check_proportion(confidence) < 0.5) {
      abort_argument("confidence", "at least 0.5, such as 0.95", confidence)
    }
    results <- with_confidence(results, confidence)
  }
  warn_passed_over(results)
  if (check_flag(continuous)) {
    results <- search_between(results)
  }
  table <- results$table
  if (!any(table$optimal)) {
    warn_rcds(
      "infeasible",
      c("{describe_infeasible(results)}", i = "Raise {.arg kappa}, or add cheaper strategies.")
    )
  }
  if (is.data.frame(x)) {
    table <- table[names(x)]
  }
  structure(take(table, which(results$table$optimal)), unsupported = NULL)
}

# The unsupported strategy that would have won on its estimates, in a sentence.
describe_passed_over <- function(results) {
  unguarded <- mark_choice(results$table, results$kappa, results$goal)
  row <- which(unguarded$optimal & results$unsupported)
  if (length(row) > 0) {
    paste0(
      "The estimates favour ", name_row(results, row),
      ", but no survivor follows it, so it was passed over."
    )
  }
}

warn_passed_over <- function(results) {
  passed <- describe_passed_over(results)
  if (!is.null(passed)) {
    warn_rcds(
      "unsupported", c("{passed}", i = "These data cannot say whether it is better or worse.")
    )
  }
}

with_confidence <- function(results, confidence) {
  if (!is.null(results$fit)) {
    check_has_inference(results$fit)
  }
  results$confidence <- confidence
  results$table <- mark_results(results)
  results
}

# The table with each capped resource raised to its one-sided upper bound.
upper_bounds <- function(table, kappa, confidence) {
  for (name in if (!is.null(confidence)) names(kappa)[kappa < Inf]) {
    column <- function(suffix) table[[paste0(name, suffix)]]
    se <- column("_se") %||% ((column("_upper") - table[[name]]) / normal_quantile(0.95))
    if (length(se) == 0) {
      abort_rcds("no_inference", c(
        "{.arg confidence} needs the uncertainty of {.var {name}}.",
        i = "Add the column {.var {paste0(name, '_se')}} or {.var {paste0(name, '_upper')}}."
      ))
    }
    table[[name]] <- table[[name]] + stats::qnorm(confidence) * se
  }
  table
}

# Values closer than this, relatively, differ only by rounding.
rounding <- 1e-12

# Each of `used`, a list by resource, may be a vector or a matrix.
within_budget <- function(used, kappa) {
  fits <- Map(
    function(values, cap) cap == Inf | values <= cap + rounding * abs(cap), used[names(kappa)],
    kappa
  )
  fits <- Reduce(`&`, fits)
  fits & !is.na(fits)
}

# The outcome, turned so that less is better.
as_loss <- function(outcome, goal) {
  if (goal == "minimize") outcome else -outcome
}

# The place of the least `loss` among the `feasible`, or nothing. The list `costs` breaks ties.
choose_best <- function(loss, feasible, costs) {
  candidates <- which(feasible & !is.na(loss))
  best <- min(loss[candidates], Inf)
  tied <- candidates[loss[candidates] <= best + 100 * rounding * abs(best)]
  if (length(tied) > 1) tied[do.call(order, lapply(unname(costs), `[`, tied))[1]] else tied
}

# Capped resources break a tie before the others.
tie_order <- function(kappa) {
  names(kappa)[order(kappa == Inf)]
}

mark_choice <- function(table, kappa, goal, confidence = NULL, unsupported = FALSE) {
  table$feasible <- within_budget(upper_bounds(table, kappa, confidence), kappa) & !unsupported
  best <- choose_best(as_loss(table$outcome, goal), table$feasible, table[tie_order(kappa)])
  table$optimal <- seq_len(nrow(table)) %in% best
  table
}

mark_results <- function(results) {
  mark_choice(results$table, results$kappa, results$goal, results$confidence, results$unsupported)
}

# How far each strategy is over its most exceeded cap, in proportion to that cap.
overspend <- function(table, kappa) {
  capped <- kappa[kappa < Inf]
  excess <- function(used, cap) if (is.finite(cap) && cap != 0) (used - cap) / abs(cap) else used
  Reduce(pmax, Map(excess, table[names(capped)], capped), rep(-Inf, nrow(table)))
}

describe_budget <- function(kappa) {
  capped <- kappa[kappa < Inf]
  paste(names(capped), "<=", format_count(capped), collapse = " and ")
}

describe_infeasible <- function(results) {
  table <- results$table
  if (isTRUE(all(results$unsupported))) {
    return("No strategy has a surviving follower, so none can be chosen.")
  }
  cheapest <- which.min(replace(overspend(table, results$kappa), results$unsupported, NA))
  if (any(table$feasible) || length(cheapest) == 0) {
    return("No feasible strategy has an estimate of the outcome.")
  }
  capped <- names(results$kappa)[results$kappa < Inf]
  used <- paste(
    capped, format_count(signif(unlist(table[cheapest, capped]), 4)), collapse = " and "
  )
  paste0(
    "No strategy ", if (any(results$unsupported)) "with surviving followers ",
    "meets the budget (", describe_budget(results$kappa), ")",
    if (!is.null(results$confidence)) paste0(" with ", 100 * results$confidence, "% confidence"),
    ". The cheapest is ",
    name_row(results, cheapest), ", with ", used, "."
  )
}

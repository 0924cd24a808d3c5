#' Strategies that test more often while a marker is low
#'
#' One strategy for each threshold: test within the window `below` while the marker's last known
#' value is under the threshold, and within the window `above` otherwise. Windows count the
#' periods since the last test. Time 0 is the baseline visit; its row is optional and is no
#' decision.
#'
#' @section Timing inside a window:
#' With `g` periods since the last test and a window from `lo` to `hi`, the probability of a test is
#'
#' | | `g < lo` | `lo <= g < hi` | `g >= hi` |
#' |---|---|---|---|
#' | `"uniform"` | 0 | `1 / (hi - g + 1)` | 1 |
#' | `"natural"` | 0 | as in the data | 1 |
#'
#' The paper does not say how tests are timed inside a window, so both rules are this package's
#' own. `"uniform"` makes every period of the window equally likely, and means the same in any
#' cohort. `"natural"` leaves the timing to the clinics until the window closes; its weights are
#' usually steadier, but the strategy then depends on the habits of the cohort at hand.
#'
#' @section Rounding:
#' A marker that differs from a threshold by rounding alone is at the threshold. So the 0.6 of
#' `seq(0.4, 1, by = 0.1)` is 0.6, and so is a 0.6 that Stata stored in 4 bytes. The same holds for
#' comparisons, `cut()`, `findInterval()` and `%in%` in `override` and in every formula. Two whole
#' numbers are equal only if they are the same. A marker of class `difftime` counts in its own unit.
#'
#' @param marker A string: the column with the marker's last value known *before* the row's test.
#' @param thresholds A numeric vector of distinct thresholds. Results keep their order.
#' @param below,above Integer vectors of length 2: the first and last period of the window when
#'   the marker is below the threshold, and when it is at or above it.
#' @param override A one-sided formula, or `NULL`. Where it is true, the more frequent of the two
#'   windows (the one with the earlier midpoint) holds, whatever the marker.
#' @param grace A string, `"uniform"` or `"natural"`.
#' @param parameter A string: the name of the threshold in formulas and results.
#' @return An object of class `rcds_strategies`, for [fit_rcds()].
#' @family classes of strategies
#' @examples
#' # The paper's: 3-6 or 9-12 months, give or take one.
#' monitoring_strategies(
#'   marker = "cd4", thresholds = seq(200, 500, by = 10),
#'   below = c(2, 7), above = c(8, 13), override = ~ rna > 200 | aids == 1
#' )
#' @export
monitoring_strategies <- function(marker, thresholds, below, above, override = NULL,
                                  grace = c("uniform", "natural"), parameter = "threshold") {
  check_supplied("marker", "thresholds", "below", "above")
  new_strategies(
    "monitoring", threshold_grid(thresholds, parameter),
    marker = check_string(marker), below = check_window(below), above = check_window(above),
    override = if (!is.null(override)) check_formula(override, "~ rna > 200"),
    grace = check_choice(grace, c("uniform", "natural"))
  )
}

overrides_to_below <- function(strategies) {
  order(
    c(sum(strategies$below), sum(strategies$above)), c(strategies$below[2], strategies$above[2])
  )[1] == 1
}

#' @export
decision_rows.rcds_monitoring <- function(strategies, cohort, acted) { # nolint: object_name.
  skip <- 1L - cohort$first_time
  list(lengths = cohort$lengths - skip, skip = skip)
}

#' @export
compile_rule.rcds_monitoring <- function(strategies, cohort, action) { # nolint: object_name.
  marker <- read_marker(strategies, cohort, action$rows)
  check_lagged(cohort, strategies$marker, action, is_marker = TRUE)
  covariates <- c(variables_in(strategies$override), variables_in(action$formula[[3]]))
  for (name in setdiff(intersect(covariates, names(cohort$data)), strategies$marker)) {
    check_lagged(cohort, name, action, is_marker = FALSE)
  }
  if (!is.null(strategies$override)) {
    holds <- read_indicator(
      strategies$override[[2]], cohort, environment(strategies$override), "override",
      needed = function(values) cohort$times > 0
    )
    marker[holds == 1L] <- if (overrides_to_below(strategies)) -Inf else Inf
  }
  list(
    class = "monitoring", thresholds = thresholds_of(strategies), below = strategies$below,
    above = strategies$above, grace = strategies$grace, marker = marker,
    since_last = action$since_last
  )
}

# Another covariate may change mostly on tested rows just because the ill are tested, so it takes
# more evidence than the marker does.
check_lagged <- function(cohort, name, action, is_marker) {
  if (is_baseline(cohort, name)) {
    return(invisible())
  }
  values <- comparable(steady_column(cohort, name))
  found <- over_rows(cohort, "count_changes", values = values, acted = action$acted)
  rates <- found$changes / pmax(found$rows, 1)
  elsewhere <- sum(found$changes[c(1, 3)])
  enough <- if (!is_marker) 20 + 9 * elsewhere else if (elsewhere == 0) 1 else 10
  if (found$changes[2] >= enough && rates[2] > 4 * max(rates[c(1, 3)])) {
    abort_rcds("unlagged", c(
      "{.var {name}} already holds the result of the same row's test.",
      x = "It changes on rows where {.var {action$name}} is 1, first for
           {locate(cohort, found$first)}, and not on the rows after them.",
      i = "A row must hold what was known before its test. Lag {.var {name}} by one period within
           each person, or build the data with {.fn person_periods}."
    ))
  }
}

#' @export
history_terms.rcds_monitoring <- function(strategies, cohort, action) { # nolint: object_name.
  marker <- as.name(strategies$marker)
  often <- call(
    if (overrides_to_below(strategies)) "<" else ">=", marker, as.name(names(strategies$grid))
  )
  if (!is.null(strategies$override)) {
    often <- call("|", often, strategies$override[[2]])
  }
  longest <- as.double(max(strategies$below, strategies$above))
  gap <- bquote(pmin(.(clock_name(action, cohort)), .(longest)))
  list(
    terms = list(bquote(factor(.(gap)) * I(.(often))), marker),
    lean = list(bquote(factor(.(gap))), call("I", often), marker, bquote(.(gap):I(.(often)))),
    smooth = list(distance_term(strategies, cohort, 0.2)),
    stepped = c(gap, marker_spline(strategies, cohort), ageing_terms(gap, action, cohort))
  )
}

#' @export
describe_rule.rcds_monitoring <- function(strategies) { # nolint: object_name.
  window <- function(limits) paste(format_number(unique(limits)), collapse = "-")
  frequent <- if (overrides_to_below(strategies)) strategies$below else strategies$above
  paste0(
    "Test every ", window(strategies$below), " periods while ", strategies$marker, " < ",
    names(strategies$grid), ", otherwise every ", window(strategies$above),
    if (!is.null(strategies$override)) {
      paste0("; every ", window(frequent), " whenever ", deparse1(strategies$override[[2]]))
    },
    " (", strategies$grace, " grace)."
  )
}

#' @export
rule_formulas.rcds_monitoring <- function(strategies) { # nolint: object_name.
  c(marker_formula(strategies), strategies$override)
}

#' @export
action_kind.rcds_monitoring <- function(strategies) { # nolint: object_name.
  "test"
}

#' @export
steer.rcds_monitoring <- function(strategy) { # nolint: object_name.
  function(now) {
    below <- now$value(marker_formula(strategy)) < thresholds_of(strategy)
    if (!is.null(strategy$override)) {
      holds <- now$value(strategy$override)
      below <- if (overrides_to_below(strategy)) below | holds else below & !holds
    }
    limit <- function(end) c(strategy$above[end], strategy$below[end])[below + 1L]
    window_chance(now$since_last(), limit(1), limit(2), strategy$grace)
  }
}

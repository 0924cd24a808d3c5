#' Strategies that start treatment when a marker crosses a threshold
#'
#' One strategy for each threshold: never start before the marker first crosses the threshold,
#' then start within `within` further periods. A marker that later crosses back changes nothing.
#'
#' Every row from a person's first up to the start is a decision, that of time 0 included, and
#' the action model is fitted on those rows. Later rows are no decisions, so the action column
#' may be 1 on the starting row alone or on every treated row. Leave out people who started
#' before baseline.
#'
#' With uniform grace, the probability of starting `j` periods after the crossing is
#' `1 / (within - j + 1)`. With natural grace it is as in the data, until the last period.
#'
#' @param marker A string: the column with the marker's last value known before the row's
#'   decision.
#' @param start_when A string: `"below"` if crossing is `marker < threshold`, `"above"` if it is
#'   `marker > threshold`.
#' @param within A whole number: the periods of grace after the one of the crossing.
#' @inheritParams monitoring_strategies
#' @inheritSection monitoring_strategies Rounding
#' @inherit monitoring_strategies return
#' @family classes of strategies
#' @seealso `vignette("when-to-start")`
#' @examples
#' cohort <- simulate_hiv_cohort(5000, seed = 1, scenario = "initiation")
#' fit_rcds(
#'   cohort, initiation_strategies("cd4", seq(200, 500, by = 50), within = 5),
#'   action = treated ~ cd4 + aids,
#'   outcome = qaly ~ rcs(threshold, 3), resource = treated ~ rcs(threshold, 3),
#'   horizon = 24, goal = "maximize", kappa = 12, outcome_family = gaussian(),
#'   replicates = 50, seed = 1
#' )
#' @export
initiation_strategies <- function(marker, thresholds, start_when = c("below", "above"),
                                  within = 0, grace = c("uniform", "natural"),
                                  parameter = "threshold") {
  check_supplied("marker", "thresholds")
  new_strategies(
    "initiation", threshold_grid(thresholds, parameter),
    marker = check_string(marker), start_when = check_choice(start_when, c("below", "above")),
    within = check_whole(within, 0), grace = check_choice(grace, c("uniform", "natural"))
  )
}

#' @export
decision_rows.rcds_initiation <- function(strategies, cohort, acted) { # nolint: object_name.
  list(lengths = steps_through_first(cohort, which(acted == 1)), skip = 0L)
}

#' @export
compile_rule.rcds_initiation <- function(strategies, cohort, action) { # nolint: object_name.
  list(
    class = "initiation", thresholds = thresholds_of(strategies),
    marker = read_marker(strategies, cohort, action$rows), start_when = strategies$start_when,
    within = strategies$within, grace = strategies$grace
  )
}

#' @export
history_terms.rcds_initiation <- function(strategies, cohort, action) { # nolint: object_name.
  sign <- if (strategies$start_when == "below") 1 else -1
  marker <- sign * as.double(cohort_column(cohort, strategies$marker))
  extreme <- paste0(if (sign == 1) "lowest_" else "highest_", strategies$marker)
  lowest <- sign * over_rows(cohort, "running_minimum", values = marker)
  # The extreme some periods ago tells how much of the grace period has gone.
  lags <- if (strategies$within > 0) unique(c(ceiling(strategies$within / 2), strategies$within))
  earlier <- lapply(lags, function(lag) lagged(lowest, cohort, lag, sign * .Machine$double.xmax))
  names <- c(extreme, sprintf("%s_lag_%d", extreme, lags))
  crossed <- lapply(names, function(name) {
    call("I", call(if (sign == 1) "<" else ">", as.name(name), as.name(names(strategies$grid))))
  })
  list(
    terms = list(crossed[[1]], as.name(strategies$marker)),
    stepped = c(crossed[-1], marker_spline(strategies, cohort)),
    smooth = list(distance_term(strategies, cohort, 0.2)),
    derived = rlang::set_names(c(list(lowest), earlier), names)
  )
}

#' @export
describe_rule.rcds_initiation <- function(strategies) { # nolint: object_name.
  crossing <- paste(
    strategies$marker, if (strategies$start_when == "below") "<" else ">", names(strategies$grid)
  )
  if (strategies$within == 0) {
    return(paste0("Start in the first period with ", crossing, ", and never before."))
  }
  paste0(
    "Start within ", count_of(strategies$within, "period"), " of the first with ", crossing,
    ", and never before (", strategies$grace, " grace)."
  )
}

#' @export
rule_formulas.rcds_initiation <- function(strategies) { # nolint: object_name.
  list(marker_formula(strategies))
}

#' @export
action_kind.rcds_initiation <- function(strategies) { # nolint: object_name.
  "start"
}

#' @export
steer.rcds_initiation <- function(strategy) { # nolint: object_name.
  months_crossed <- 0L
  function(now) {
    marker <- now$value(marker_formula(strategy))
    threshold <- thresholds_of(strategy)
    crossed <- if (strategy$start_when == "below") marker < threshold else marker > threshold
    months_crossed <<- months_crossed + (crossed | months_crossed > 0)
    window_chance(months_crossed, 1, strategy$within + 1, strategy$grace)
  }
}

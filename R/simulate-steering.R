# Makes the simulated cohort follow a strategy. The rules are written here a second time, apart
# from the core's, so that the simulator's truth is an independent check on them.

# `ask(month, known, months)` returns each action's probabilities, NaN where the clinician decides.
new_steering <- function(strategy, required, world, baseline) {
  parts <- steered_parts(strategy, world)
  askers <- Map(function(part, column) steer(part, column, world, baseline), parts, names(parts))
  names(askers) <- steerable(world)[names(parts)]
  outcome_test <- if (world$separate) "rna_test" else "cd4_test"
  ask <- function(month, known, months) {
    asked <- lapply(askers, function(asker) asker(month, known, months))
    if (!is.null(required) && month >= required[1] && month <= required[2]) {
      waiting <- known("rna_gap") > month - required[1]
      usual <- asked[[outcome_test]] %||% rep(NaN, world$people)
      asked[[outcome_test]] <- replace(usual, waiting, 1 / (required[2] - month + 1))
    }
    asked
  }
  list(ask = ask, needs_history = any(vapply(parts, inherits, NA, "rcds_custom")))
}

# The core's name for each action column of a scenario. A lone class governs the first.
steerable <- function(world) {
  switch(world$scenario,
    monitoring = c(tested = "cd4_test"),
    separate = c(cd4_tested = "cd4_test", rna_tested = "rna_test"),
    initiation = c(treated = "start", tested = "cd4_test")
  )
}

steered_parts <- function(strategy, world) {
  columns <- names(steerable(world))
  if (is.null(strategy)) {
    return(list())
  }
  parts <- if (inherits(strategy, "rcds_joint")) {
    strategy$parts
  } else {
    rlang::set_names(list(strategy), columns[1])
  }
  starts <- vapply(parts, inherits, NA, "rcds_initiation")
  tests <- vapply(parts, inherits, NA, "rcds_monitoring")
  if (!all(names(parts) %in% columns) || any(ifelse(names(parts) == "treated", tests, starts))) {
    abort_rcds("argument", c(
      "The strategy does not suit the {.val {world$scenario}} scenario, whose action{?s} {?is/are}
       {.var {columns}}.",
      i = "Change {.arg scenario}, or name the actions in {.fn joint_strategies}."
    ))
  }
  lapply(parts, function(part) {
    part$grid <- strategy$grid[names(part$grid)]
    part
  })
}

# Returns a function of the month, the reader of the state and the months so far.
steer <- function(strategy, column, world, baseline) {
  UseMethod("steer")
}

window_chance <- function(elapsed, opens, closes, grace) {
  chance <- if (grace == "uniform") 1 / (closes - elapsed + 1) else rep(NaN, length(elapsed))
  chance[elapsed >= closes] <- 1
  chance[elapsed < opens] <- 0
  chance
}

gap_name <- function(column) {
  if (column == "rna_tested") "rna_gap" else "cd4_gap"
}

# An expression on what is on record in a month.
on_record <- function(expression, environment, month, known, column, baseline) {
  names <- variables_in(expression)
  record <- c(
    lapply(rlang::set_names(intersect(names, c("cd4", "rna", "aids"))), known), baseline,
    list(time = month), if ("since_last" %in% names) list(since_last = known(gap_name(column)))
  )
  check_names_known(
    expression, union(names(record), c("cd4", "rna", "aids")), environment, "strategy"
  )
  evaluate_in(expression, record, environment)
}

#' @export
steer.rcds_monitoring <- function(strategy, column, world, baseline) {
  function(month, known, months) {
    marker <- on_record(as.name(strategy$marker), NULL, month, known, column, baseline)
    below <- forgiving(`<`)(marker, thresholds_of(strategy))
    if (!is.null(strategy$override)) {
      holds <- on_record(
        strategy$override[[2]], environment(strategy$override), month, known, column, baseline
      )
      below <- if (overrides_to_below(strategy)) below | holds else below & !holds
    }
    limit <- function(end) c(strategy$above[end], strategy$below[end])[below + 1L]
    window_chance(known(gap_name(column)), limit(1), limit(2), strategy$grace)
  }
}

#' @export
steer.rcds_initiation <- function(strategy, column, world, baseline) {
  months_crossed <- integer(world$people)
  function(month, known, months) {
    marker <- on_record(as.name(strategy$marker), NULL, month, known, column, baseline)
    threshold <- thresholds_of(strategy)
    marker <- snap_to(marker, threshold)
    crossed <- if (strategy$start_when == "below") marker < threshold else marker > threshold
    months_crossed <<- months_crossed + (crossed | months_crossed > 0)
    window_chance(months_crossed, 1, strategy$within + 1, strategy$grace)
  }
}

# The rule sees every row so far, the present one with only what is known before acting.
#' @export
steer.rcds_custom <- function(strategy, column, world, baseline) {
  strategy$grid[] <- lapply(strategy$grid, as_typed)
  function(month, known, months) {
    present <- month_columns(world, month, known, known, NULL)
    unknown <- setdiff(names(present$values), c("since_last", "cd4", "rna", "aids"))
    present$values[unknown] <- lapply(present$values[unknown], replace, TRUE, NA)
    data <- stack_months(c(months, list(present)), baseline)
    cohort <- new_cohort(data, "id", "time", month)
    data$since_last <- over_rows(cohort, "since_last", acted = data[[column]])
    now <- which(data$time == month)
    data[] <- lapply(data, snap_to, rule_numbers(strategy))
    answer <- snap_to(as.double(apply_rule(strategy, 1, data)), 0:1)
    check_chances(answer[now], replace(answer, -now, 0), strategy$grid, 1, cohort)
    replace(numeric(world$people), data$id[now], answer[now])
  }
}

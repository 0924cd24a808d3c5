# Makes the simulated cohort follow a strategy, through each class's method for `steer()`.

# `ask(month, known, months)` returns each action's probabilities, NaN where the clinician decides.
new_steering <- function(strategy, required, world, baseline) {
  parts <- steered_parts(strategy, world)
  askers <- lapply(parts, function(part) steer(part))
  outcome_test <- if (world$separate) "rna_test" else "cd4_test"
  ask <- function(month, known, months) {
    views <- lapply(names(parts), month_view, month, known, months, world, baseline)
    asked <- Map(function(asker, view) asker(view), askers, views)
    names(asked) <- steerable(world)[names(parts)]
    if (!is.null(required) && month >= required[1] && month <= required[2]) {
      waiting <- known("rna_gap") > month - required[1]
      usual <- asked[[outcome_test]] %||% rep(NaN, world$people)
      asked[[outcome_test]] <- replace(usual, waiting, 1 / (required[2] - month + 1))
    }
    asked
  }
  list(ask = ask, needs_history = any(lengths(lapply(parts, rule_columns)) == 0))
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
  kinds <- vapply(parts, function(part) action_kind(part), "")
  unsuited <- kinds == ifelse(names(parts) == "treated", "test", "start")
  if (!all(names(parts) %in% columns) || any(unsuited)) {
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

# What a rule for the action `column` may read in a month:
# * `value(formula)`: a one-sided formula on what is on record, a value a person.
# * `since_last()`: the months since each person's last such action.
# * `rows()`: every row so far, the present one with only what is known before acting.
month_view <- function(column, month, known, months, world, baseline) {
  rows <- function() {
    present <- month_columns(world, month, known, known, NULL)
    unknown <- setdiff(names(present$values), c("since_last", "cd4", "rna", "aids"))
    present$values[unknown] <- lapply(present$values[unknown], replace, TRUE, NA)
    data <- stack_months(c(months, list(present)), baseline)
    cohort <- new_cohort(data, "id", "time", month)
    data$since_last <- over_rows(cohort, "since_last", acted = data[[column]])
    list(data = data, cohort = cohort)
  }
  list(
    month = month, people = world$people, since_last = function() known(gap_name(column)),
    value = function(formula) {
      on_record(formula[[2]], environment(formula), month, known, column, baseline)
    },
    rows = rows
  )
}

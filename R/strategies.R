# What every class of strategies has: a grid of parameters, and methods that tell the core its rule.

new_strategies <- function(class, grid, ...) {
  check_parameter_names(names(grid))
  structure(list(grid = grid, ...), class = c(paste0("rcds_", class), "rcds_strategies"))
}

check_parameter_names <- function(names) {
  results <- c(
    curve_columns(c("outcome", "resource")), "followers", "ess", "feasible", "optimal",
    "replicate", "censored_at", "weight", "outcome_weight"
  )
  taken <- intersect(names, results)
  if (length(taken) > 0) {
    abort_rcds("argument", c(
      "A parameter cannot be called {.var {taken[1]}}, which is a column of the results.",
      i = "Choose another name."
    ))
  }
}

threshold_grid <- function(thresholds, parameter) {
  thresholds <- plain_column(thresholds)
  if (length(thresholds) == 0 || !is_number(thresholds, length(thresholds))) {
    abort_argument("thresholds", "one or more finite numbers", thresholds)
  }
  repeated <- anyDuplicated(merge_ties(as_typed(as.vector(thresholds))))
  if (repeated > 0) {
    abort_rcds("argument", c(
      "{.arg thresholds} has {format_number(thresholds[repeated])} twice.",
      i = "Give each threshold once."
    ))
  }
  new_table(rlang::set_names(list(as.vector(thresholds)), check_string(parameter)))
}

check_strategies <- function(value, name = deparse1(substitute(value))) {
  if (!inherits(value, "rcds_strategies")) {
    abort_argument(name, "made by `monitoring_strategies()` or one of its relatives", value)
  }
  value
}

# Each person's decision rows: `lengths` rows, after the first `skip`. `acted` may have NA.
decision_rows <- function(strategies, cohort, acted) {
  UseMethod("decision_rows")
}

# The list from which the binding builds the core's `Rule`.
compile_rule <- function(strategies, cohort, action) {
  UseMethod("compile_rule")
}

# The rule in a sentence.
describe_rule <- function(strategies) {
  UseMethod("describe_rule")
}

# The columns that the rule is known to read.
rule_columns <- function(strategies) {
  c(strategies$marker, variables_in(strategies$override))
}

read_marker <- function(strategies, cohort, rows) {
  check_has_column(cohort$data, strategies$marker, argument = "marker")
  marker <- as.name(strategies$marker)
  values <- check_numeric(cohort_column(cohort, strategies$marker), marker)
  if (length(unusable(values)) > 0) {
    check_complete(take(values, rows), marker, cohort, rows)
  }
  as.double(snap_to(values, thresholds_of(strategies)))
}

# Results show the grid as it was given, so that it still matches the user's own copy.
thresholds_of <- function(strategies) {
  as.double(as_typed(strategies$grid[[1]]))
}

# "threshold 320", "x1 3, x2 1.6"
name_strategy <- function(grid, rows = seq_len(nrow(grid))) {
  show <- function(values) {
    if (is.numeric(values)) format_number(values) else values
  }
  named <- Map(function(name, values) paste(name, show(values[rows])), names(grid), grid)
  do.call(paste, c(unname(named), sep = ", "))
}

# "threshold 200 to 500"
describe_grid <- function(grid) {
  describe <- function(name, values) {
    distinct <- unique(values)
    shown <- if (is.numeric(values) && length(distinct) > 3) {
      paste(format_number(range(values)), collapse = " to ")
    } else {
      toString(if (is.numeric(values)) format_number(distinct) else distinct, width = 60)
    }
    paste(name, shown)
  }
  paste(Map(describe, names(grid), grid), collapse = "; ")
}

#' @export
print.rcds_strategies <- function(x, ...) {
  print_wrapped(paste0(
    count_of(nrow(x$grid), "strategy", "strategies"), ": ", describe_grid(x$grid)
  ))
  for (line in describe_rule(x)) print_wrapped(line)
  invisible(x)
}

#' @export
as.data.frame.rcds_strategies <- function(x, ...) {
  x$grid
}

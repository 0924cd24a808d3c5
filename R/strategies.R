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

# The one-sided formulas that the rule evaluates on the data, as a list. A marker is one too.
rule_formulas <- function(strategies) {
  UseMethod("rule_formulas")
}

#' @export
rule_formulas.default <- function(strategies) {
  list()
}

rule_columns <- function(strategies) {
  unique(as.character(unlist(lapply(rule_formulas(strategies), variables_in))))
}

# What the action is: a `"test"`, whose result shows on the next row; a `"start"`, which is taken
# once and so cannot give an outcome; or `"any"`.
action_kind <- function(strategies) {
  UseMethod("action_kind")
}

#' @export
action_kind.default <- function(strategies) {
  "any"
}

# The class's own part of the default history. All but `derived` are lists of calls, and optional.
# * `terms`: for every estimator.
# * `smooth`: more for the doubly robust estimator.
# * `stepped`: more for g-computation, which is quick only if a term changes at few strategies.
# * `lean`: what takes the place of `terms` in the g-computation of an outcome. An outcome owes less
#   to the rule's fine detail than a resource does, and each column costs it precision.
# * `derived`: any columns that these need, by name.
history_terms <- function(strategies, cohort, action) {
  UseMethod("history_terms")
}

#' @export
history_terms.default <- function(strategies, cohort, action) {
  list()
}

# The rule a second time, apart from the core's, so that a simulation's truth is an independent
# check. It returns a function that gives each simulated person's chance of acting in a month, NaN
# for natural. That function reads the month through the list that `month_view()` describes.
steer <- function(strategy) {
  UseMethod("steer")
}

#' @export
steer.default <- function(strategy) {
  abort_rcds("argument", c(
    "The simulator cannot follow strategies of this class.",
    i = "Write the rule with {.fn custom_strategies}."
  ))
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

# "threshold 200", "3 of 31 strategies (first threshold 200)"
name_strategies <- function(grid, rows) {
  if (length(rows) == 1) {
    return(name_strategy(grid, rows))
  }
  paste0(length(rows), " of ", nrow(grid), " strategies (first ", name_strategy(grid, rows[1]), ")")
}

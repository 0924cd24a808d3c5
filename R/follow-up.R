# How each person's follow-up ends, and through which row each weight runs.

# The codes of the core's `Ending`.
endings <- c(dropped = 0L, seen = 1L, unseen = 2L)

# For each person, the number of rows through the first of `rows` (sorted), or all where none.
steps_through_first <- function(cohort, rows) {
  person <- owner(cohort, rows)
  first <- !duplicated(person)
  replace(cohort$lengths, person[first], rows[first] - cohort$starts[person[first]] + 1L)
}

# Whether each person's last row is flagged. No other row may be.
read_last_row_flag <- function(expression, cohort, environment, argument, remedy, needed = NULL) {
  flags <- read_indicator(expression, cohort, environment, argument, needed)
  early <- setdiff(which(flags == 1L), last_rows(cohort))
  if (length(early) > 0) {
    abort_rcds("rows_after_end", c(
      "{.var {deparse1(expression)}} is 1 for {locate(cohort, early[1])}, but later rows follow.",
      i = remedy
    ))
  }
  flags[last_rows(cohort)] == 1L
}

read_terminal <- function(terminal, cohort) {
  if (is.null(terminal)) {
    return(logical(length(cohort$ids)))
  }
  check_has_column(cohort$data, terminal, argument = "terminal")
  read_last_row_flag(
    as.name(terminal), cohort, NULL, "terminal",
    "It must be 1 only in the period of the event, and the person's rows must end there."
  )
}

censoring_model <- function(censoring, cohort, ended, threads) {
  lost <- read_last_row_flag(
    censoring[[2]], cohort, environment(censoring), "censoring",
    "It must be 1 only on the last row of someone who leaves after it.",
    needed = function(values) replace(rep(TRUE, length(values)), last_rows(cohort)[ended], FALSE)
  )
  event <- replace(integer(length(cohort$times)), last_rows(cohort)[lost], 1L)
  model <- logistic_model(
    censoring, "censoring", cohort, event, cohort$lengths - ended, 0L, threads
  )
  c(model, list(lost = lost))
}

# Follow-up through the period `last`, or through a terminal row before it.
endpoint_at <- function(cohort, last, ended) {
  steps <- last - cohort$first_time + 1L
  list(steps = pmin(cohort$lengths, steps), ending = as.integer(cohort$lengths >= steps | ended))
}

final_rows <- function(cohort, endpoint) {
  cohort$starts + endpoint$steps - 1L
}

read_response <- function(formula, argument, cohort) {
  values <- evaluate_rows(formula[[2]], cohort, NULL, environment(formula), argument)
  check_numeric(values, formula[[2]])
}

# The outcome's `endpoint`, and the `response` of each person, zero where it is not seen.
read_outcome <- function(formula, cohort, ended, plan, actions) {
  values <- read_response(formula, "outcome", cohort)
  window <- plan$outcome_window
  endpoint <- endpoint_at(cohort, window[2] %||% plan$horizon, ended)
  remedy <- "If it is known only when people are tested, set {.arg outcome_window}."
  if (!is.null(window)) {
    before <- window[1] - cohort$first_time
    inside <- sequence(pmax(endpoint$steps - before, 0L), from = cohort$starts + before)
    rows <- inside[!is.na(values[inside])]
    if (plan$outcome_test == "required") {
      test <- find_outcome_test(formula, cohort, ended, actions, inside, rows)
      endpoint$required <- list(action = test - 1L, window = window)
      rows <- inside[actions[[test]]$acted[inside] == 1L]
      remedy <- "A required test must give the outcome. Count a test with no result as no test,
                 as {.code hiv_cohort(one_test = \"rna\")} does with a CD4 count alone."
    }
    completed <- ended & endpoint$steps == cohort$lengths
    endpoint$ending[endpoint$ending == endings[["seen"]] & !completed] <- endings[["unseen"]]
    endpoint$ending[owner(cohort, rows)] <- endings[["seen"]]
    endpoint$steps <- pmin(endpoint$steps, steps_through_first(cohort, rows))
  }
  seen <- endpoint$ending == endings[["seen"]]
  rows <- final_rows(cohort, endpoint)
  terminal <- rows[seen & ended & endpoint$steps == cohort$lengths]
  check_complete(
    values[terminal], formula[[2]], cohort, terminal,
    "The outcome needs a value on a terminal row, as in {.code I(died == 1 | failure == 1)}."
  )
  check_complete(values[rows[seen]], formula[[2]], cohort, rows[seen], remedy)
  list(
    endpoint = endpoint, response = replace(as.double(values[rows]), !seen, 0),
    any_terminal = length(terminal) > 0,
    zero_filled = isTRUE(window[1] < window[2]) && !anyNA(values[inside]) &&
      is_result_of_test(values, inside, actions)
  )
}

# Whether `values` look, on `rows`, like a test's result with 0 written for no test.
is_result_of_test <- function(values, rows, actions) {
  events <- rows[values[rows] != 0]
  length(events) >= 5 && any(vapply(actions, function(x) all(x$acted[events] == 1L), NA))
}

# The action that measures the outcome: it is taken on the row of each person's first value.
find_outcome_test <- function(formula, cohort, ended, actions, inside, recorded) {
  first <- setdiff(recorded[!duplicated(owner(cohort, recorded))], last_rows(cohort)[ended])
  tests <- which(!vapply(actions, function(x) inherits(x$strategies, "rcds_initiation"), NA))
  if (length(tests) == 0) {
    abort_rcds("argument", c(
      "{.code outcome_test = \"required\"} needs an action that is a test.",
      i = "Add a class of monitoring strategies with {.fn joint_strategies}, or use \"observed\"."
    ))
  }
  untested <- lapply(actions[tests], function(action) first[action$acted[first] == 0L])
  extra <- vapply(actions[tests], function(action) sum(action$acted[inside]), 0)
  best <- order(lengths(untested), extra)[1]
  if (length(untested[[best]]) > 0) {
    abort_rcds("outcome_test", c(
      "{.var {deparse1(formula[[2]])}} has a value where {.var {names(untested)[best]}} is 0
       {locate_all(cohort, untested[[best]])}.",
      i = "With {.code outcome_test = \"required\"} it must be NA unless a test gave it.",
      i = "If it is known for everybody, drop {.arg outcome_window} and {.arg outcome_test}."
    ))
  }
  unname(tests[best])
}

# A resource on each row, zero after the horizon, and each person's total.
read_resource <- function(formula, argument, cohort, horizon) {
  values <- as.double(read_response(formula, argument, cohort))
  steps <- horizon - cohort$first_time + 1L
  values[sequence(pmax(cohort$lengths - steps, 0L), from = cohort$starts + steps)] <- 0
  check_complete(values, formula[[2]], cohort, remedy = "Write 0 where nothing was used.")
  list(by_row = values, response = over_rows(cohort, "totals", values = values))
}

check_response_range <- function(response, family, formula, argument, cohort, endpoint) {
  limits <- switch(family, poisson = c(0, Inf), binomial = c(0, 1), c(-Inf, Inf))
  bad <- which(endpoint$ending == endings[["seen"]] & (response < limits[1] | response > limits[2]))
  if (length(bad) > 0) {
    abort_rcds("response", c(
      "{.var {deparse1(formula[[2]])}} comes to {response[bad[1]]} for id
       {format_id(cohort$ids[bad[1]])}, which the {family} family does not allow.",
      i = "Correct the data, or set {.code {argument}_family = gaussian()}."
    ))
  }
}

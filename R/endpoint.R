# What every endpoint has: for each person, the rows that count and how follow-up ends.

# The codes of the core's `Ending`.
endings <- c(dropped = 0L, seen = 1L, unseen = 2L)

# Follow-up through the period `last`, or through a terminal row before it.
endpoint_at <- function(cohort, last) {
  steps <- last - cohort$first_time + 1L
  whole_rows <- cohort$lengths - cohort$ends$hidden
  list(
    steps = pmin(cohort$lengths, steps),
    ending = as.integer(whole_rows >= steps | cohort$ends$terminal)
  )
}

final_rows <- function(cohort, endpoint) {
  cohort$starts + endpoint$steps - 1L
}

read_response <- function(formula, argument, cohort) {
  values <- evaluate_rows(formula[[2]], cohort, NULL, environment(formula), argument)
  check_numeric(values, formula[[2]])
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

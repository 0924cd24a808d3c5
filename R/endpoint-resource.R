# A resource: the sum over a person's rows up to the horizon.

read_resource <- function(formula, cohort, plan, actions) {
  values <- as.double(read_response(formula, "resource", cohort))
  steps <- plan$horizon - cohort$first_time + 1L
  values[sequence(pmax(cohort$lengths - steps, 0L), from = cohort$starts + steps)] <- 0
  values[hidden_rows(cohort)] <- 0
  check_complete(
    values, formula[[2]], cohort,
    remedy = "Write 0 where it is known that nothing was used. Where use is unknown, end the
              person's rows before that period, and count them as lost in {.arg censoring}."
  )
  new_measurement(
    "resource", endpoint_at(cohort, plan$horizon), over_rows(cohort, "totals", values = values),
    by_row = values, range = possible_range(values, max(cohort$lengths))
  )
}

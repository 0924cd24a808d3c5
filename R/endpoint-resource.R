# A resource: the sum over a person's rows up to the horizon.

# Its amount on each row, zero after the horizon, and each person's total.
read_resource <- function(formula, argument, cohort, horizon) {
  values <- as.double(read_response(formula, argument, cohort))
  steps <- horizon - cohort$first_time + 1L
  values[sequence(pmax(cohort$lengths - steps, 0L), from = cohort$starts + steps)] <- 0
  values[hidden_rows(cohort)] <- 0
  check_complete(
    values, formula[[2]], cohort,
    remedy = "Write 0 where it is known that nothing was used. Where use is unknown, end the
              person's rows before that period, and count them as lost in {.arg censoring}."
  )
  list(by_row = values, response = over_rows(cohort, "totals", values = values))
}

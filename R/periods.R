# Cuts follow-up into periods, and carries results forward through them.

# The month since the year 1900 and the day of the month, for dates given as days.
calendar <- function(days) {
  distinct <- unique(days)
  parts <- as.POSIXlt(.Date(distinct))
  place <- match(days, distinct)
  list(month = (12L * parts$year + parts$mon)[place], day = parts$mday[place])
}

# The period of each moment: 0 at the `start`, and at most 0 before it. `period` is a length,
# "month" or "quarter".
period_of <- function(moment, start, period) {
  if (is.numeric(period)) {
    # A moment on a boundary must not pass it by rounding.
    return(ceiling((moment - start) / period - 1e-9))
  }
  now <- calendar(moment)
  then <- calendar(start)
  months <- now$month - then$month + (now$day > then$day)
  if (period == "quarter") ceiling(months / 3) else months
}

# `log` has each visit's `person` and `moment`, in order, and `results` its values. The first
# column of the result is the person's number.
build_periods <- function(log, results, span, period) {
  lengths <- period_of(span$end, span$start, period) + 1
  check_limit(
    sum(lengths), "rows", "There would be too many periods", "Check `period` and the dates."
  )
  lengths <- as.integer(lengths)
  frame <- list(lengths = lengths, first_time = 0L)
  starts <- cumsum(lengths) - lengths + 1L
  person <- rep.int(seq_along(lengths), lengths)
  start <- span$start[log$person]
  row <- starts[log$person] + as.integer(pmax(period_of(log$moment, start, period), 0))
  counts <- log$moment >= start
  n_tests <- tabulate(row[counts & !repeats_previous(log)], length(person))
  tested <- as.integer(n_tests > 0L)
  columns <- list(
    person = person, time = sequence(lengths, from = 0L), tested = tested, n_tests = n_tests,
    since_last = over_rows(frame, "since_last", acted = tested),
    lost = replace(integer(length(person)), cumsum(lengths)[lengths < max(lengths)], 1L)
  )
  for (name in names(results)) {
    columns[paste0(name, c("", "_result", "_tested"))] <- carry_forward(
      results[[name]], row, counts, person, starts
    )
  }
  columns
}

repeats_previous <- function(log) {
  visit <- vctrs::vec_identify_runs(log[c("person", "moment")])
  visit == c(0L, visit)[seq_along(visit)]
}

# A value before each period, its result in the period, and whether there was one. Visits are in
# order, so the latest one so far is the one with the highest number.
carry_forward <- function(values, row, counts, person, starts) {
  known <- which(!is.na(values))
  latest <- replace(integer(length(person)), row[known], known)
  own <- known[counts[known]]
  result <- replace(rep(NA_integer_, length(person)), row[own], own)
  so_far <- cummax(latest)
  before <- replace(c(0L, so_far[-length(so_far)]), starts, so_far[starts])
  before[before <= c(0L, so_far)[starts][person]] <- NA
  list(take(values, before), take(values, result), as.integer(!is.na(result)))
}

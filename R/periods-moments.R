# The times of visits and the length of a period, in one unit.

# The moments as numbers: dates in days, and durations in their own `units` unless others are given.
# `clock` tells apart the moments of one day.
read_moments <- function(data, name, table, ids, units = NULL) {
  values <- read_column(data, name, table)
  clock <- if (inherits(values, "POSIXct")) as.double(values)
  if (!is.null(clock)) {
    values <- as_day(values)
  }
  # A plain number has no unit, whatever the other times have.
  units <- if (inherits(values, "difftime")) units %||% units(values)
  if (!is.null(units)) {
    values <- as.double(values, units = units)
  }
  dated <- inherits(values, "Date")
  if (!dated && !is.numeric(values)) {
    abort_rcds("time", c(
      "{.var {name}} must hold dates or numbers, not {class(values)[1]} values.",
      i = "Convert it with {.fn as.Date}."
    ))
  }
  values <- as.double(values)
  bad <- unusable(values)
  if (length(bad) > 0) {
    abort_rcds("missing", c(
      "{.var {name}} is missing on {count_of(length(bad), 'row')} of {.arg {table}}, first for id
       {format_id(ids[bad[1]])}.",
      i = unknown_moment_remedy(table)
    ))
  }
  coded <- which(dated & values == as.double(as.Date("1911-11-11")))
  if (length(coded) > 0) {
    abort_rcds(
      "missing",
      c(
        "{.var {name}} is 1911-11-11, which stands for unknown, first for id
         {format_id(ids[coded[1]])}.",
        i = unknown_moment_remedy(table)
      )
    )
  }
  list(
    values = if (dated) floor(values) else values, clock = clock %||% values, dated = dated,
    units = if (dated) "days" else units
  )
}

# Those with no date of death or of leaving are seldom like the rest, so removing them would bias.
unknown_moment_remedy <- function(table) {
  if (table == "people") {
    "Fill it in. Follow-up with no end on record ends when the person was last known to be
     followed. Removing such people could bias the risk, since they are often the survivors."
  } else {
    "Fill it in, roughly if need be. A visit that is removed counts as one that was skipped."
  }
}

check_period <- function(period, moments) {
  if (inherits(period, "difftime") && !is.null(moments$units)) {
    period <- as.double(period, units = moments$units)
  }
  if (is_number(period) && period > 0) {
    return(period)
  }
  if (!moments$dated) {
    abort_argument("period", "a length in the unit of `time`, such as 1 / 12 for years", period)
  }
  period <- check_choice(period, c("month", "week", "quarter"))
  if (period == "week") 7 else period
}

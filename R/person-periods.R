#' From dated visits to person-periods
#'
#' Builds the rows that [fit_rcds()] needs, with every value lagged so that a row holds what was
#' known before its test.
#'
#' Period `k` runs from just after `k - 1` lengths past a person's start to `k` lengths past it.
#' Months and quarters follow the calendar: from 15 January, month 1 ends on 15 February. The last
#' row is the period in which the person's end falls, even if only part of it was observed.
#'
#' Row 0 is the start itself, and carries the last values known then. Visits before the start
#' give such values but do not count as tests. Visits after the end are left out, with a message.
#' Rows of one person and time are one visit; if their values differ, the last listed is used,
#' with a warning.
#'
#' The columns of `people` are copied to all of a person's rows. For deaths, end follow-up at the
#' date of death and then keep the flag on the last row alone, as in
#' `rows$died <- rows$died * !duplicated(rows$id, fromLast = TRUE)`. `lost` may stay 1 there, since
#' the censoring model skips terminal rows.
#'
#' @param visits A data frame with a row for each visit, in any order.
#' @param id,time Strings: the columns with the person, and with the visit's date or a number.
#' @param values A character vector: the columns with results, `NA` where not measured.
#' @param period For dates, a string: `"week"`, `"month"` or `"quarter"`. Otherwise a number: the
#'   length of a period in the unit of `time` (days, for dates).
#' @param people A data frame with a row for each person and the same `id` column, or `NULL`. Its
#'   other columns are joined on. Visits of anybody else are left out, with a warning.
#' @param start,end Strings: columns of `people` with the start and end of follow-up. If `NULL`,
#'   the first and last visit.
#' @return A data frame with a row for each person and period:
#'
#' | Column | Meaning |
#' |---|---|
#' | `id`, `time` | Person, and period from 0 |
#' | `tested`, `n_tests` | Whether there was a visit in the period, and how many |
#' | `since_last` | Periods since the last visit, or since the start |
#' | `lost` | 1 on the last row of anybody whose follow-up ends before the longest |
#' | `v`, for each of `values` | The last value known before the period |
#' | `v_result`, `v_tested` | The period's last result or `NA`, and whether there was one |
#'
#' @family steps from files to a cohort
#' @examples
#' visits <- data.frame(
#'   patient = 7,
#'   date = as.Date(c("2020-01-15", "2020-04-02", "2020-06-20")),
#'   cd4 = c(310, 365, 420)
#' )
#' person_periods(visits, id = "patient", time = "date", values = "cd4")
#' @export
person_periods <- function(visits, id, time, values, period = "month", people = NULL,
                           start = NULL, end = NULL) {
  check_supplied("visits", "id", "time", "values")
  check_data_frame(visits)
  if (!is.character(values) || anyNA(values)) {
    abort_argument("values", "the names of columns of `visits`", values)
  }
  ids <- read_ids(visits, check_string(id), "visits")
  moments <- read_moments(visits, check_string(time), "visits", ids)
  period <- check_period(period, moments$dated)
  roster <- read_roster(people, id, ids)
  check_period_columns(values, names(roster$covariates))

  log <- sort_visits(match_people(ids, roster), moments$values)
  span <- follow_up_span(roster, log, start, end, moments$dated)
  log <- drop_late_visits(log, span, roster$ids)
  results <- lapply(rlang::set_names(values), function(name) {
    take(read_column(visits, name, "visits"), log$row)
  })
  for (name in values) warn_of_conflicts(results[[name]], name, log, roster$ids)
  rows <- build_periods(log, results, span, period)
  new_table(c(
    list(id = roster$ids[rows$person]), rows[-1], lapply(roster$covariates, take, rows$person)
  ))
}

# Dates become days.
read_moments <- function(data, name, table, ids) {
  values <- read_column(data, name, table)
  if (inherits(values, "POSIXct")) {
    values <- as_day(values)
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
      i = "Fill it in, or remove those rows."
    ))
  }
  coded <- which(dated & values == as.double(as.Date("1911-11-11")))
  if (length(coded) > 0) {
    abort_rcds(
      "missing",
      c(
        "{.var {name}} is 1911-11-11, which stands for unknown, first for id
         {format_id(ids[coded[1]])}.",
        i = "Fill it in, or remove those rows."
      )
    )
  }
  list(values = if (dated) floor(values) else values, dated = dated)
}

check_period <- function(period, dated) {
  if (is_number(period) && period > 0) {
    return(period)
  }
  if (!dated) {
    abort_argument("period", "a length in the unit of `time`, such as 1 / 12 for years", period)
  }
  period <- check_choice(period, c("month", "week", "quarter"))
  if (period == "week") 7 else period
}

read_roster <- function(people, id, visit_ids) {
  if (is.null(people)) {
    return(list(ids = sort(unique(visit_ids), method = "radix")))
  }
  ids <- read_ids(check_data_frame(people), id, "people")
  if (anyDuplicated(ids)) {
    abort_rcds("repeated_person", c(
      "{.arg people} has more than one row for id {format_id(ids[anyDuplicated(ids)])}.",
      i = "Keep one row a person."
    ))
  }
  order <- order(ids, method = "radix")
  list(
    ids = ids[order],
    covariates = new_table(lapply(as.list(people)[names(people) != id], take, order), length(ids))
  )
}

check_period_columns <- function(values, covariates) {
  columns <- c(
    "id", "time", "tested", "n_tests", "since_last", "lost",
    paste0(rep(values, each = 3), c("", "_result", "_tested"), recycle0 = TRUE), covariates
  )
  if (anyDuplicated(columns)) {
    abort_rcds("column", c(
      "The result would have two columns called {.var {columns[anyDuplicated(columns)]}}.",
      i = "Rename it in {.arg people} or {.arg visits}."
    ))
  }
}

# Each visit's place in the roster. Ids of different types are compared as text.
match_people <- function(ids, roster) {
  alike <- is.numeric(ids) == is.numeric(roster$ids)
  person <- if (alike) match(ids, roster$ids) else match(format_id(ids), format_id(roster$ids))
  if (anyNA(person)) {
    warn_rcds("unknown_person", c(
      "Left out: {count_of(sum(is.na(person)), 'visit')} of people who are not in {.arg people},
       first id {format_id(ids[is.na(person)][1])}.",
      i = "Add them to {.arg people}, or remove their visits first."
    ))
  }
  person
}

# The visits of known people, in order of person and time, with their rows in the user's table.
sort_visits <- function(person, moment) {
  row <- order(person, moment, method = "radix", na.last = NA)
  new_table(list(row = row, person = person[row], moment = moment[row]))
}

follow_up_span <- function(roster, log, start, end, dated) {
  counts <- tabulate(log$person, length(roster$ids))
  last <- replace(cumsum(counts), counts == 0, NA)
  bound <- function(column, name, default) {
    if (!is.null(column)) {
      return(read_bound(roster, check_string(column, name), name, dated))
    }
    if (anyNA(default)) {
      abort_rcds("missing", c(
        "There is no visit to give the {name} of id {format_id(roster$ids[is.na(default)][1])}.",
        i = "Name a column of {.arg people} in {.arg {name}}, or remove those with no visits."
      ))
    }
    default
  }
  span <- list(start = bound(start, "start", log$moment[last - counts + 1L]))
  span$end <- bound(end, "end", pmax(log$moment[last], span$start))
  backwards <- which(span$end < span$start)
  if (length(backwards) > 0) {
    abort_rcds("time", c(
      "{.var {end}} is before the start for {count_of(length(backwards), 'person', 'people')},
       first id {format_id(roster$ids[backwards[1]])}.",
      i = "Correct it, or remove those people."
    ))
  }
  span
}

read_bound <- function(roster, column, name, dated) {
  if (is.null(roster$covariates)) {
    abort_rcds("argument", "{.arg {name}} names a column of {.arg people}, which was not given.")
  }
  moments <- read_moments(roster$covariates, column, "people", roster$ids)
  if (moments$dated != dated) {
    abort_rcds("time", c(
      "{.var {column}} and the times of the visits must both be dates, or both numbers.",
      i = "Convert one of them."
    ))
  }
  moments$values
}

drop_late_visits <- function(log, span, ids) {
  late <- log$moment > span$end[log$person]
  if (!any(late)) {
    return(log)
  }
  inform_rcds(
    "after_end",
    "Left out: {count_of(sum(late), 'visit')} after the end of follow-up, first for id
     {format_id(ids[log$person[late][1]])}."
  )
  take(log, !late)
}

warn_of_conflicts <- function(values, name, log, ids) {
  known <- which(!is.na(values))
  later <- known[-1]
  earlier <- known[-length(known)]
  conflicts <- later[
    log$moment[later] == log$moment[earlier] & log$person[later] == log$person[earlier] &
      values[later] != values[earlier]
  ]
  if (length(conflicts) > 0) {
    warn_rcds("conflict", c(
      "{.var {name}} has different values at one time on {count_of(length(conflicts), 'occasion')},
       first for id {format_id(ids[log$person[conflicts[1]]])}. The last listed is used.",
      i = "Keep one value a visit, such as their mean."
    ))
  }
}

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
#' Rows of one person and day are one visit. If their values differ, the later by the clock is used
#' or, where the clock does not say, the last listed, with a warning.
#'
#' The columns of `people` are copied to all of a person's rows.
#'
#' @section Death, loss and the end of the study:
#' Follow-up seldom ends on the last day of a period. Somebody who dies or leaves before a visit
#' falls due has not chosen to skip it, so the column `followed_share` says how much of each period
#' was observed, and [fit_rcds()] takes no decision from a period that was cut short. Keep that
#' column with the data. Follow-up that ends alive on the day of a visit has a whole last period.
#'
#' For deaths, let `end` be the date of death and name the 0/1 column of `people` in `terminal`.
#' Then pass the same name to [fit_rcds()], with `censoring = lost ~ ...` if anybody else's
#' follow-up ends before the end of the horizon's period. Where the study closes on one date, the
#' chance of leaving rises with time, so put time in that formula.
#'
#' Give `end` whenever you know it. Without it follow-up ends at the last visit, which hides the
#' untested periods that came after.
#'
#' @param visits A data frame with a row for each visit, in any order.
#' @param id,time Strings: the columns with the person, and with the visit's date, number or
#'   duration (`difftime`).
#' @param values A character vector: the columns with results, `NA` where not measured.
#' @param period For dates, a string: `"week"`, `"month"` or `"quarter"`. Otherwise a number: the
#'   length of a period in the unit of `time` (days, for dates), or a duration.
#' @param people A data frame with a row for each person and the same `id` column, or `NULL`. Its
#'   other columns are joined on. Visits of anybody else are left out, with a warning.
#' @param start,end Strings: columns of `people` with the start and end of follow-up. If `NULL`,
#'   the first and last visit.
#' @param terminal A string: a column of `people` that is 1 for those whose follow-up ends in death,
#'   or `NULL`. In the result it is 1 on their last row alone.
#' @return A data frame with a row for each person and period:
#'
#' | Column | Meaning |
#' |---|---|
#' | `id`, `time` | Person, and period from 0 |
#' | `tested`, `n_tests` | Whether there was a visit in the period, and how many |
#' | `since_last` | Periods since the last visit, or since the start |
#' | `lost` | 1 on the last row of anybody whose follow-up ends alive, early or in mid-period |
#' | `v`, for each of `values` | The last value known before the period |
#' | `v_result`, `v_tested` | The period's last result or `NA`, and whether there was one |
#' | `followed_share`, if `end` is given | The share of the period that was observed |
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
                           start = NULL, end = NULL, terminal = NULL) {
  check_supplied("visits", "id", "time", "values")
  check_data_frame(visits)
  if (!is.character(values) || anyNA(values)) {
    abort_argument("values", "the names of columns of `visits`", values)
  }
  ids <- read_ids(visits, check_string(id), "visits")
  moments <- read_moments(visits, check_string(time), "visits", ids)
  period <- check_period(period, moments)
  roster <- read_roster(people, id, ids)
  check_period_columns(values, c(names(roster$covariates), if (!is.null(end)) "followed_share"))
  died <- read_deaths(roster, terminal, end)

  log <- sort_visits(match_people(ids, roster), moments)
  span <- follow_up_span(roster, log, start, end, moments)
  log <- drop_late_visits(log, span, roster$ids)
  results <- lapply(rlang::set_names(values), function(name) {
    take(read_column(visits, name, "visits"), log$row)
  })
  for (name in values) warn_of_conflicts(results[[name]], name, log, roster$ids)
  frame <- period_frame(span, period)
  rows <- build_periods(log, results, span, frame, period)
  rows <- c(
    list(id = roster$ids[rows$person]), rows[-1], lapply(roster$covariates, take, rows$person)
  )
  if (!is.null(terminal)) {
    rows[[terminal]] <- on_last_rows(frame, died)
  }
  if (!is.null(end)) {
    at_end <- log$person[log$moment == span$end[log$person]]
    share <- last_shares(span, frame, period, seq_along(died) %in% at_end & !died)
    rows$lost <- on_last_rows(frame, !died & (rows$lost[last_rows(frame)] == 1L | share < 1))
    rows$followed_share <- on_last_rows(frame, share, otherwise = 1)
  }
  new_table(rows)
}

# Whether each person's follow-up ends in the terminal event.
read_deaths <- function(roster, terminal, end) {
  if (is.null(terminal)) {
    return(logical(length(roster$ids)))
  }
  if (is.null(roster$covariates) || is.null(end)) {
    abort_rcds("argument", c(
      "{.arg terminal} needs {.arg people} and {.arg end}, which say when each person died.",
      i = "Give {.arg people} a column with the date of death, or of the end of follow-up."
    ))
  }
  flags <- read_column(roster$covariates, check_string(terminal), "people", "terminal")
  bad <- which(!(is.numeric(flags) || is.logical(flags)) | !flags %in% 0:1)
  if (length(bad) > 0) {
    abort_rcds(if (is.na(flags[bad[1]])) "missing" else "not_binary", c(
      "{.var {terminal}} must be 0 or 1, but is {.val {as.character(flags[bad[1]])}} for id
       {format_id(roster$ids[bad[1]])}.",
      i = "Code it 1 for a death on the date of {.var {end}}, and 0 for somebody known to be alive
           on that date. Where neither is known, end follow-up at the last date known alive."
    ))
  }
  flags == 1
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
sort_visits <- function(person, moments) {
  row <- order(person, moments$clock, method = "radix", na.last = NA)
  new_table(list(
    row = row, person = person[row], moment = moments$values[row], clock = moments$clock[row]
  ))
}

follow_up_span <- function(roster, log, start, end, visits) {
  counts <- tabulate(log$person, length(roster$ids))
  last <- replace(cumsum(counts), counts == 0, NA)
  bound <- function(column, name, default) {
    if (!is.null(column)) {
      return(read_bound(roster, check_string(column, name), name, visits))
    }
    if (anyNA(default)) {
      abort_rcds("missing", c(
        "There is no visit to give the {name} of id {format_id(roster$ids[is.na(default)][1])}.",
        i = "Name a column of {.arg people} in {.arg {name}}. Remove somebody with no visits only if
             a first visit is what makes a person eligible."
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
      i = "Correct it. Remove those people only if their follow-up truly ended before baseline."
    ))
  }
  span
}

read_bound <- function(roster, column, name, visits) {
  if (is.null(roster$covariates)) {
    abort_rcds("argument", "{.arg {name}} names a column of {.arg people}, which was not given.")
  }
  moments <- read_moments(roster$covariates, column, "people", roster$ids, visits$units)
  if (moments$dated != visits$dated || !identical(moments$units, visits$units)) {
    abort_rcds("time", c(
      "{.var {column}} and the times of the visits must both be dates, durations or numbers.",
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
    log$clock[later] == log$clock[earlier] & log$person[later] == log$person[earlier] &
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

# Dates as people write them.

time_of_day <- paste0(
  "([T ,:]+[0-9]{1,2}:[0-9]{2}(:[0-9]{2}([.,][0-9]+)?)?",
  " ?([AaPp][Mm])? ?(Z|UTC|[-+][0-9:]{2,5})?)?$"
)

# Each spelling, with the places of its year, month and day. In `either`, month and day may swap.
date_spellings <- list(
  ymd = list(pattern = "^([0-9]{4})[-/.]([0-9]{1,2}|[A-Za-z]{3})[-/.]([0-9]{1,2})", places = 1:3),
  dotted = list(pattern = "^([0-9]{1,2})\\. ?([0-9]{1,2})\\. ?([0-9]{4}|[0-9]{2})", places = 3:1),
  either = list(pattern = "^([0-9]{1,2})[-/]([0-9]{1,2})[-/]([0-9]{4}|[0-9]{2})", places = 3:1),
  day_name = list(
    pattern = "^([0-9]{1,2})(?:st|nd|rd|th)?[-/. ]*([A-Za-z]{3,9})[-/., ]*([0-9]{4}|[0-9]{2})",
    places = 3:1
  ),
  name_day = list(
    pattern = "^([A-Za-z]{3,9})[-. ]+([0-9]{1,2})(?:st|nd|rd|th)?[-, ]+([0-9]{4})",
    places = c(3, 1, 2)
  )
)

month_number <- function(text) {
  named <- pmatch(tolower(text), tolower(month.name), duplicates.ok = TRUE)
  ifelse(is.na(named), suppressWarnings(as.integer(text)), named)
}

# A row a value: its `spelling`, `year`, `month` and `day`. NULL unless a third of the values have
# one.
date_parts <- function(values, any = FALSE) {
  none <- rep(NA_integer_, length(values))
  parts <- data.frame(spelling = rep("", length(values)), year = none, month = none, day = none)
  waiting <- which(nchar(values, "bytes") %in% 6:35)
  for (name in names(date_spellings)) {
    pattern <- paste0(date_spellings[[name]]$pattern, time_of_day)
    rows <- waiting[grepl(pattern, values[waiting], perl = TRUE)]
    part <- function(place) {
      sub(pattern, paste0("\\", date_spellings[[name]]$places[place]), values[rows], perl = TRUE)
    }
    parts[rows, ] <- list(
      rep(name, length(rows)), as.integer(part(1)), month_number(part(2)), as.integer(part(3))
    )
    waiting <- setdiff(waiting, rows)
  }
  found <- sum(!is.na(parts$month))
  if (any || (found > 0 && 3 * found >= sum(!is_vaguely_missing(values)))) parts
}

shown_date_order <- function(parts) {
  either <- parts[parts$spelling %in% c("either", "dotted"), ]
  c(
    if (any(either$day > 12 & either$month <= 12)) "dmy",
    if (any(either$month > 12 & either$day <= 12)) "mdy"
  )
}

# The user's order comes first, then the column's own, then that of the file's other columns.
choose_date_order <- function(values, parts, name, file) {
  shown <- shown_date_order(parts)
  if (!is.null(file$given_order)) {
    return(file$given_order)
  }
  dashed <- grepl("^[0-9]{2}-[0-9]{2}-[0-9]{2}$", values)
  if (any(dashed) && !anyNA(assemble_dates(parts[dashed, ], "ymd"))) {
    abort_file(
      file,
      "the year cannot be told from the day in {.var {name}}, as in {.val {values[dashed][1]}}.",
      "Set {.arg date_order} to \"ymd\", \"dmy\" or \"mdy\".", "ambiguous"
    )
  }
  if (length(shown) == 2) {
    abort_file(
      file, "{.var {name}} has some dates with the day first and some with the month first.",
      "Correct the file, or set {.arg date_order} to have the others reported.", "ambiguous"
    )
  }
  order <- shown %||% file$date_order
  unsure <- which(parts$spelling == "either" & parts$day != parts$month)
  if (is.null(order) && length(unsure) > 0) {
    abort_file(
      file,
      "day and month cannot be told apart in {.var {name}}, as in {.val {values[unsure[1]]}}.",
      "Set {.code date_order = \"dmy\"} or {.code date_order = \"mdy\"}.", "ambiguous"
    )
  }
  order %||% "dmy"
}

# NA where the parts make no date.
assemble_dates <- function(parts, order) {
  swap <- order == "mdy" & parts$spelling %in% c("either", "dotted")
  parts[swap, c("month", "day")] <- parts[swap, c("day", "month")]
  turn <- which(order == "ymd" & parts$spelling %in% c("either", "dotted") & parts$year < 100)
  parts[turn, c("year", "day")] <- parts[turn, c("day", "year")]
  build <- function(year) {
    as.Date(sprintf("%04d-%02d-%02d", year, parts$month, parts$day), "%Y-%m-%d")
  }
  short <- parts$year < 100 & parts$spelling != "ymd"
  recent <- build(parts$year + 2000L * short)
  build(parts$year + short * ifelse(!is.na(recent) & recent > Sys.Date(), 1900L, 2000L))
}

has_short_years <- function(parts) {
  any(parts$year < 100 & parts$spelling != "ymd", na.rm = TRUE)
}

type_dates <- function(values, present, parts, name, file) {
  dates <- assemble_dates(parts, choose_date_order(values, parts, name, file))
  if (has_short_years(parts) && !all(is.na(dates))) {
    inform_file(
      file, "short_years",
      "{.var {name}} has years of two digits, read as {min(dates, na.rm = TRUE)} to
       {max(dates, na.rm = TRUE)}."
    )
  }
  # Some databases write an unknown date as zeros.
  unread <- present & is.na(dates) & !grepl("^[-0/.: ]+$", values)
  if (!any(unread)) {
    return(dates)
  }
  warn_unread(file, name, values[unread], "dates")
  ifelse(unread, values, format(dates))
}

is_date_name <- function(name) {
  grepl("(^|[^a-z])(date|datum|fecha|dob)|date$|[_ .](d|sd|ed|dt)$", name, ignore.case = TRUE)
}

# Excel counts days from 1900. Stata and SAS count from 1960, so a small count could be either.
dates_from_numbers <- function(values, name, file) {
  wanted <- name %in% file$dates
  dates <- if (is.numeric(values) && any(wanted, is_date_name(name))) number_dates(values, wanted)
  if (isTRUE(attr(dates, "serial"))) {
    inform_file(
      file, "serial_dates",
      "read {.var {name}} as Excel's serial dates, from {min(dates, na.rm = TRUE)}."
    )
  }
  values <- dates %||% values
  if (wanted && !inherits(values, "Date") && !all(is.na(values))) {
    abort_file(
      file, "{.var {name}} does not hold dates only.",
      "Correct it, or leave it out of {.arg dates}."
    )
  }
  if (wanted || !is.null(dates)) .Date(as.double(values)) else values
}

number_dates <- function(values, wanted) {
  known <- unique(values[!is.na(values)])
  if (length(known) == 0) {
    return(NULL)
  }
  if (all(known >= 18000101 & known <= 21001231)) {
    dates <- as.Date(sprintf("%.0f", known), "%Y%m%d")
    return(if (!anyNA(dates)) dates[match(values, known)])
  }
  origin <- as.Date("1899-12-30")
  plausible <- min(known) > 2200 && max(known) >= 30000 && max(known) <= Sys.Date() - origin + 3660
  if (plausible || wanted) structure(origin + floor(values), serial = TRUE)
}

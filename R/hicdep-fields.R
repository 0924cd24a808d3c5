# Reads the fields of one HICDEP table, a *source*, and keeps a log of its faults.

new_source <- function(data, name, log) {
  names(data) <- toupper(gsub("[ .]+", "_", trimws(names(data))))
  key <- if (name == "tblPREG" && "MOTHER_ID" %in% names(data)) "MOTHER_ID" else "PATIENT"
  check_has_column(data, key, name)
  ids <- .subset2(data, key)
  ids <- if (inherits(ids, "integer64")) bit64::as.character.integer64(ids) else plain_column(ids)
  ids <- as_levels(
    if (is.character(ids)) replace(ids, is.na(ids), "") else distinctly(ids, id_text)
  )
  list(data = data, name = name, ids = ids, log = log)
}

id_text <- function(ids) {
  replace(format_id(ids), is.na(ids), "")
}

report <- function(source, rows, problem, action) {
  if (length(rows) > 0) {
    source$log$problems <- c(
      source$log$problems,
      list(data.frame(
        table = source$name, row = rows, id = as.character(source$ids[rows]), problem = problem,
        action = action
      ))
    )
  }
}

# The first of `names` that the table has. If it has none: an error, or NA on every row.
field <- function(source, names, needed = FALSE) {
  name <- c(intersect(names, names(source$data)), if (needed) names[1])[1]
  if (is.null(name) || is.na(name)) {
    rep(NA, length(source$ids))
  } else {
    read_column(source$data, name, source$name)
  }
}

abort_field <- function(source, name, rows, wanted, remedy) {
  abort_rcds(
    "value",
    c(
      "{source$name}: {.var {name}} is not {wanted} on {count_of(length(rows), 'row')}, first
     {.val {as.character(field(source, name)[rows[1]])}} for id
     {as.character(source$ids[rows[1]])}.",
      i = remedy
    )
  )
}

# Codes as text, so that 1, "1" and "01" agree.
code_field <- function(source, names, unknown = character()) {
  distinctly(field(source, names), function(codes) {
    codes <- squish(id_text(if (is.logical(codes)) as.integer(codes) else codes))
    codes <- sub("^0+(?=[0-9]+$)", "", codes, perl = TRUE)
    replace(codes, codes %in% c("", unknown), NA)
  })
}

# A field with a fixed list of codes. `meanings` is named by code, in capitals.
coded_field <- function(source, names, meanings, unknown) {
  codes <- toupper(code_field(source, names, unknown))
  odd <- which(!is.na(codes) & !codes %in% names(meanings) & !is_vaguely_missing(codes))
  report(source, odd, paste("a", names[1], "that is no code of the standard"), "taken as unknown")
  unname(meanings[codes])
}

yes_field <- function(source, name) {
  coded_field(
    source, name, c(`0` = FALSE, `1` = TRUE, NO = FALSE, YES = TRUE, N = FALSE, Y = TRUE), "9"
  )
}

# Days since 1970, NA where unknown. `vague` are the precisions that count as unknown.
date_field <- function(source, name, needed = FALSE, vague = c("<", ">", "U")) {
  values <- field(source, name, needed)
  if (is.numeric(values) && !all(is.na(values))) {
    values <- number_dates(values, wanted = FALSE) %||%
      abort_field(
        source, name, which(!is.na(values)), "a date",
        "Write it as dates. For a year alone, use the first of July."
      )
  }
  days <- if (inherits(values, c("Date", "POSIXct"))) {
    as.double(as_day(values))
  } else {
    text_days(source, name, values)
  }
  days[days == as.double(as.Date("1911-11-11"))] <- NA
  replace(days, precision_field(source, name) %in% vague, NA)
}

precision_field <- function(source, name) {
  if (paste0(name, "_A") %in% names(source$data)) {
    toupper(code_field(source, paste0(name, "_A")))
  } else {
    NA
  }
}

text_days <- function(source, name, values) {
  values <- as_levels(replace(as.character(values), is.na(values), ""))
  text <- levels(values)
  parts <- date_parts(text, any = TRUE)
  order <- choose_date_order(text, parts, name, list(path = source$name))
  days <- as.double(assemble_dates(parts, order))
  unread <- is.na(days) & !is_vaguely_missing(blank_missing(text, list(na = c("NA", "N/A", "."))))
  report(source, which(unread[values]), paste("a", name, "that is no date"), "taken as unknown")
  days[values]
}

# Each row's place among the people, NA for an orphan.
link_people <- function(source, people) {
  person <- match(levels(source$ids), people$id)
  if (length(person) > 0 && all(is.na(person))) {
    abort_rcds(
      "table",
      c(
        "No id in {source$name} is in tblBAS: it has {.val {levels(source$ids)[1]}} where tblBAS
         has {.val {people$id[1]}}.",
        i = "Write the ids alike in every table, leading zeros included."
      )
    )
  }
  person <- person[source$ids]
  report(source, which(is.na(person)), "no row in tblBAS", "set aside")
  person
}

# Flags, and reports, dates that cannot be.
impossible_dates <- function(source, days, person, people, what, action) {
  checks <- list(
    `before birth` = days < as.double(people$birth)[person],
    `after death` = days > as.double(people$dead_by)[person],
    `in the future` = days > as.double(Sys.Date())
  )
  impossible <- logical(length(days))
  for (name in names(checks)) {
    rows <- which(checks[[name]])
    report(source, rows[!impossible[rows] & !is.na(person[rows])], paste(what, name), action)
    impossible[rows] <- TRUE
  }
  impossible
}

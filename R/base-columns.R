# Columns of the user's data frames, as plain vectors.

check_has_column <- function(data, name, table = "data", argument = NULL) {
  found <- sum(names(data) == name)
  if (found > 1) {
    abort_rcds("column", c(
      "{.arg {table}} has {found} columns called {.var {name}}.",
      i = "Rename all but one."
    ))
  }
  if (found == 0) {
    abort_rcds("column", c(
      "{.arg {table}} has no column {.var {name}}.",
      suggest(name, names(data)),
      i = if (!is.null(argument)) "Name the right column with {.arg {argument}}."
    ))
  }
}

read_column <- function(data, name, table = "data", argument = NULL) {
  check_has_column(data, name, table, argument)
  values <- .subset2(data, name)
  if (inherits(values, "POSIXlt")) {
    values <- as.POSIXct(values)
  }
  if (!is.atomic(values)) {
    abort_rcds("column", c(
      "{.var {name}} is a list, and must have one plain value a row.",
      i = "Flatten it with {.fn unlist}."
    ))
  }
  plain_column(values)
}

# 64-bit ids become numbers where that loses no digit, and text where it would.
read_ids <- function(data, name, table = "data") {
  check_has_column(data, name, table, "id")
  ids <- .subset2(data, name)
  wide <- inherits(ids, "integer64") &&
    any(abs(suppressWarnings(plain_column(ids))) >= 2^53, na.rm = TRUE)
  ids <- if (wide) bit64::as.character.integer64(ids) else read_column(data, name, table)
  if (anyNA(ids)) {
    abort_rcds("missing", c(
      "{.var {name}} is missing on {count_of(sum(is.na(ids)), 'row')} of {.arg {table}}, first on
       row {which(is.na(ids))[1]}.",
      i = "Give every row its person's id, or remove those rows."
    ))
  }
  if (is.character(ids)) enc2utf8(ids) else ids
}

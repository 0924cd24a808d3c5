# Numbers as people write them, and laboratory results, which may be bounds.

# Digits and signs in their ASCII forms, with no spaces or apostrophes between thousands.
plain_digits <- function(text) {
  odd <- which(grepl("[^!-&(-~]", text, perl = TRUE, useBytes = TRUE))
  wide <- intToUtf8(c(0xff10:0xff19, 0xff0e, 0xff0c, 0x2212, 0xff1c, 0xff1e))
  plain <- chartr(wide, "0123456789.,-<>", text[odd])
  text[odd] <- gsub("(?<=[0-9])[\\h'\u2019](?=[0-9]{3}(?![0-9]))", "", plain, perl = TRUE)
  text
}

number_pattern <- function(mark) {
  other <- if (mark == ".") "," else "\\."
  mark <- paste0("[", mark, "]")
  paste0(
    "^[-+]?(([0-9]+|[1-9][0-9]{0,2}(", other, "[0-9]{3})+)(", mark, "[0-9]*)?|", mark,
    "[0-9]+)([eE][-+]?[0-9]+)?$"
  )
}

bound_pattern <- "^(<=?|>=?|=|\u2264|\u2265)\\s*"

# Whether each value, less any "<" or ">", is a number if `mark` is the decimal mark.
fits_mark <- function(values, mark) {
  grepl(number_pattern(mark), sub(bound_pattern, "", values, perl = TRUE), perl = TRUE)
}

# The mark that some value can only have, or both, or nothing.
shown_decimal_mark <- function(values) {
  marked <- plain_digits(grep("[.,]", values, value = TRUE, useBytes = TRUE))
  point <- fits_mark(marked, ".")
  comma <- fits_mark(marked, ",")
  if (mean(c(point | comma, 1)) >= 0.5) {
    c(if (any(point & !comma)) ".", if (any(comma & !point)) ",")
  }
}

choose_decimal_mark <- function(values, name, file) {
  own <- file$decimal_mark %||% sole(shown_decimal_mark(values))
  mark <- own %||% file$marks
  either <- values[grepl("[.,]", values) & fits_mark(values, ".") & fits_mark(values, ",")]
  # Those who write a decimal comma do not separate values with commas, and seldom thousands with
  # points. But 12.000 beside 40 is no way to write decimals.
  padded <- any(endsWith(either, "0")) && any(grepl("^[0-9]+$", values))
  usual <- identical(file$delimiter, ",") ||
    !any(identical(file$delimiter, ";"), grepl(",", either), padded)
  if (is.null(mark) && length(either) > 0 && !usual) {
    abort_file(
      file,
      "in {.var {name}}, {.val {either[1]}} may have a decimal mark or a separator of thousands.",
      "Set {.code decimal_mark = \",\"} or {.code decimal_mark = \".\"}.", "ambiguous"
    )
  }
  mark <- mark %||% "."
  grouped <- either[!grepl(mark, either, fixed = TRUE)]
  if (is.null(own) && length(grouped) > 0) {
    inform_file(
      file, "thousands",
      "in {.var {name}}, took {.val {grouped[1]}} for {gsub('[.,]', '', grouped[1])}. If it has
       decimals, set {.arg decimal_mark} or name the column in {.arg text}."
    )
  }
  mark
}

# A percent sign stays, since it may be what tells a CD4 percentage from a count.
drop_common_unit <- function(text, present, name, file) {
  pattern <- "^([<>]? ?[-+]?[0-9][0-9.,]*) ([[:alpha:]\u00b5/][^ ]{0,11})$"
  if (!any(present) || !all(grepl(pattern, text[present], perl = TRUE))) {
    return(text)
  }
  unit <- unique(sub(pattern, "\\2", text[present], perl = TRUE))
  if (length(unit) > 1 || grepl("^(per|pct)", unit, ignore.case = TRUE)) {
    return(text)
  }
  inform_file(file, "unit", "took the unit {.val {unit}} off the values of {.var {name}}.")
  sub(pattern, "\\1", text, perl = TRUE)
}

type_numbers <- function(values, present, name, file) {
  text <- drop_common_unit(plain_digits(values), present, name, file)
  mark <- choose_decimal_mark(text[present], name, file)
  fits <- present & fits_mark(text, mark)
  if (any(grepl("^0[0-9]+$|^[0-9]{16,}$", text[fits], perl = TRUE))) {
    return(values)
  }
  text[fits] <- chartr(",", ".", gsub(if (mark == ".") "," else ".", "", text[fits], fixed = TRUE))
  is_number <- fits & !grepl(bound_pattern, text, perl = TRUE)
  infinite <- grepl("^[-+]?inf(inity)?$", text, ignore.case = TRUE)
  if (any(is_number) && all((is_number | infinite)[present])) {
    return(as.double(replace(text, !present, NA)))
  }
  unread <- present & !fits & !is_undetectable(text)
  if (sum(fits) <= sum(unread)) {
    return(values)
  }
  if (any(unread)) {
    warn_unread(file, name, values[unread], "numbers")
  }
  text[is_number] <- as_plain_number(as.double(text[is_number]))
  replace(ifelse(fits, text, values), !present, NA)
}

as_plain_number <- function(numbers) {
  trimws(formatC(numbers, format = "fg", digits = 15))
}

is_undetectable <- function(text) {
  words <- c(
    "(un|in|non-? ?)d[e\u00e9]tect(able|ed)", "(target )?not detect(ed|able)", "tnd", "b?ldl",
    "bdl", "neg(ative)?",
    "(below|<) ?(the )?(limit|detection|detection limit|l?lo[dq]|ldl)",
    "(below|<) ?(the )?limit of (detection|quantification)"
  )
  grepl(paste0("^(", paste(words, collapse = "|"), ")$"), text, ignore.case = TRUE)
}

# A column of results as `number` and `relation`: "=", "<", ">", "%", "unknown", or "?" where it is
# unreadable. With no number, "=" is a blank and "<" is undetectable.
parse_results <- function(values) {
  if (is.numeric(values) || is.logical(values)) {
    return(list(number = as.double(values), relation = rep("=", length(values))))
  }
  values <- as_levels(replace(as.character(values), is.na(values), ""))
  text <- plain_digits(levels(values))
  units <- paste0(
    "\\s*(copies|cop|cp|c|cells)?\\s*(/|per )\\s*(ml|[u\u00b5\u03bc]l|mm\\^?[3\u00b3])$|",
    "\\s*(copies|cells|%)$"
  )
  bare <- sub(units, "", text, ignore.case = TRUE)
  # Counts and copies are whole, so three digits after a comma can only be thousands.
  readable <- fits_mark(bare, ".")
  number <- as.double(replace(gsub(",", "", sub(bound_pattern, "", bare)), !readable, NA))
  relation <- rep("?", length(text))
  relation[is_vaguely_missing(blank_missing(text, list(na = "N/A")))] <- "unknown"
  relation[readable | toupper(text) %in% c("", "NA", ".")] <- "="
  relation[readable & grepl("^(<|\u2264)", text) | is_undetectable(text)] <- "<"
  relation[readable & grepl("^(>|\u2265)", text)] <- ">"
  relation[readable & endsWith(text, "%")] <- "%"
  list(number = number[values], relation = relation[values])
}

# Finds the table among what people put around it: titles, units, totals, empty rows.

looks_like_data <- function(cells) {
  grepl("^[-+<>]?\\s*[.,]?[0-9][-0-9.,/: ]*$|^[0-9]{1,2}.?[[:alpha:]]{3}.?[0-9]{2,4}$", cells)
}

# The place of the column names among the first `rows`, each a vector of cells.
find_header <- function(rows, file) {
  if (!is.null(file$skip)) {
    if (file$skip >= length(rows)) {
      abort_file(
        file, "it has no row after the {file$skip} to skip, or not among the first 200.",
        "Lower {.arg skip}."
      )
    }
    return(file$skip + 1)
  }
  filled <- vapply(rows, function(cells) sum(nzchar(cells)), 0)
  distinct <- vapply(rows, function(cells) length(setdiff(cells, "")), 0)
  has_data <- vapply(rows, function(cells) any(looks_like_data(cells)), NA)
  if (max(filled) == 0) {
    abort_file(file, "it is empty.", "Export it again.")
  }
  # Names fill the table's width, but for a column of row numbers, and come before its data. The
  # exception is a block of details above an empty row, which may be as wide as a narrow table.
  wide <- !has_data & distinct >= max(max(filled) - 1, 1)
  after_gap <- which(
    wide & distinct == max(filled) & c(FALSE, filled[-length(rows)] == 0) & c(has_data[-1], FALSE)
  )
  first_data <- c(which(has_data & filled == max(filled)), length(rows))[1]
  candidates <- which(wide & seq_along(rows) <= first_data)
  # A title with a comma in it can be as wide as a narrow table, but has no names over numbers.
  candidates <- candidates[!vapply(candidates, is_title, NA, rows, candidates)]
  header <- c(
    if (max(filled) <= 2) after_gap[after_gap <= 20],
    id_header(rows, which(wide & distinct == max(filled))),
    candidates[which.max(distinct[candidates])], which.max(filled)
  )[1]
  check_header(rows, header, filled, file)
  header
}

# The first row to begin with an id's name, if it is one of the `full` rows and stands over an id.
id_header <- function(rows, full) {
  starts <- vapply(rows, `[`, "", 1)
  row <- which(is_id_name(starts))[1]
  if (row %in% full && row <= 4 && grepl("[0-9]", starts[row + 1]) && !grepl(" ", starts[row])) row
}

# Whether the next row has a word over every number of the row after it, as column names would.
is_title <- function(row, rows, candidates) {
  if (!(row + 1) %in% candidates || row + 2 > length(rows)) {
    return(FALSE)
  }
  over_data <- rows[[row + 1]][which(looks_like_data(rows[[row + 2]]))]
  words <- !is_vaguely_missing(blank_missing(over_data, list(na = c("NA", "N/A", ".")))) &
    !is_undetectable(over_data)
  length(words) > 0 &&
    all(
      words, nzchar(rows[[row + 1]]), grepl("^[[:alpha:]][[:alnum:]_ ]*$", rows[[row + 1]]),
      grepl(" ", rows[[row]][1])
    )
}

check_header <- function(rows, header, filled, file) {
  names <- rows[[header]][nzchar(rows[[header]])]
  if (
    mean(looks_like_data(names)) >= 0.5 &&
      !all(grepl("^(19|20)[0-9]{2}$", names[looks_like_data(names)]))
  ) {
    abort_file(
      file, "it has no row of column names, only {.val {utils::head(names, 4)}}.",
      "Add one, or point to it with {.arg skip}."
    )
  }
  above <- rows[which(filled[seq_len(header - 1)] > 0)]
  if (length(above) > 0) {
    inform_file(
      file, "skipped",
      "left out {count_of(length(above), 'row')} above the column names, from
       {.val {setdiff(above[[1]], '')[1]}}."
    )
  }
}

# Drops empty rows, columns with neither name nor values, and a row of units or totals.
name_columns <- function(columns, names, file) {
  columns <- lapply(columns, as_levels)
  filled <- lapply(columns, function(column) nzchar(levels(column))[column])
  kept <- nzchar(names) | vapply(filled, any, NA)
  rows <- which(Reduce(`|`, filled))
  rows <- setdiff_sorted(
    rows, c(units_row(columns[kept], rows, file), totals_row(columns[kept], rows, file))
  )
  names <- ifelse(
    nzchar(names), gsub("[\\h\\v]+", " ", names, perl = TRUE), paste0("column_", seq_along(names))
  )[kept]
  if (anyDuplicated(names)) {
    abort_file(
      file, "two columns are called {.var {names[anyDuplicated(names)]}}.",
      "Rename one, or set {.arg skip}."
    )
  }
  whole <- length(rows) == length(columns[[1]])
  rlang::set_names(
    if (whole) columns[kept] else lapply(columns[kept], function(column) droplevels(column[rows])),
    names
  )
}

setdiff_sorted <- function(rows, dropped) {
  if (length(dropped) == 0) rows else rows[!rows %in% dropped]
}

row_cells <- function(columns, row) {
  vapply(columns, function(column) levels(column)[column[row]], "")
}

units_row <- function(columns, rows, file) {
  if (length(rows) < 2) {
    return(NULL)
  }
  cells <- row_cells(columns, rows[1])
  unit <- paste0(
    "^[([].*[])]$|[[:alpha:]]/[[:alpha:]\u00b5\u03bc]|",
    "^(%|[kmu\u00b5\u03bc]?[glm]|cm|years?|months?|days?|units?|n|[dmy./-]{6,})$"
  )
  units <- grepl(unit, cells, ignore.case = TRUE) & !tolower(cells) %in% c(tolower(file$na), "#n/a")
  over_data <- looks_like_data(row_cells(columns, rows[2]))
  # Units are also the only words in their columns.
  alone <- function(column) {
    sum(!looks_like_data(levels(column)) & !is_vaguely_missing(levels(column))) == 1
  }
  worded <- nzchar(cells) &
    over_data &
    !looks_like_data(cells) &
    nchar(cells) <= 12 &
    !is_undetectable(cells) &
    !is_vaguely_missing(blank_missing(cells, file))
  if (!nzchar(cells[1])) {
    units[worded] <- units[worded] | vapply(columns[worded], alone, NA)
  }
  ruled <- all(grepl("^[-=]{2,}$", cells)) || (!nzchar(cells[1]) && all(cells %in% c("", "-")))
  units <- units | (ruled & nzchar(cells))
  if (all(units | cells %in% c("", "-")) && any(units & over_data)) {
    inform_file(file, "skipped", "left out the row under the column names, {.val {cells[units]}}.")
    rows[1]
  }
}

totals_row <- function(columns, rows, file) {
  if (length(rows) < 2) {
    return(NULL)
  }
  last <- rows[length(rows)]
  cells <- row_cells(columns, last)
  label <- which(nzchar(cells))[1]
  named <- grepl("^(grand )?(totals?|sum)\\W*$", cells[label], ignore.case = TRUE)
  if (named && sum(unclass(columns[[label]]) == unclass(columns[[label]])[last]) == 1) {
    inform_file(file, "skipped", "left out the last row, {.val {cells[[label]]}}.")
    last
  }
}

#' Read a table as people save it
#'
#' Reads CSV and TSV (also gzipped), Excel, Stata, SAS and SPSS files into a plain data frame. The
#' kind is told from the file's content. What it sets aside or assumes, it says; what it cannot
#' tell, it asks.
#'
#' * Encodings: Byte-order marks, UTF-16 and UTF-8 are recognised. Anything else is read as
#'   Windows-1252, with a message.
#' * Layout: Commas, semicolons, tabs or bars; title rows, empty rows, a row of units or totals;
#'   stray spaces.
#' * Numbers: Decimal commas and separators of thousands, where the file shows which is which. Where
#'   a column does not itself show that `1.250` or `1,250` is 1250, a message says so.
#' * Ids: A column with leading zeros or more than 15 digits stays text. In Excel, zeros that only a
#'   cell's format shows are not stored, and cannot be read.
#' * Dates: `2024-01-31`, `31/01/2024`, `1/31/2024`, `31.01.24`, `31JAN2024`, `Jan 31, 2024` and the
#'   like; in a column named as a date, `20240131` and Excel's serial numbers. Times of day are
#'   dropped. A year of two digits is the latest that is not in the future.
#' * Missing values: Those in `na` and Excel's errors; among numbers or dates also `-`, `?`,
#'   `missing` and `unknown`.
#' * Results: A column with `<50` or `undetectable` stays text, for [read_hicdep()]. No value
#'   becomes `NA` because it could not be read.
#'
#' Stata, SAS and SPSS codes keep their values and lose their labels. A text file that was cut off
#' at the end of a row, or inside its last value, cannot be told from a whole one.
#'
#' @param path A string: the file.
#' @param ... Must be empty.
#' @param date_order A string, `"dmy"`, `"mdy"` or `"ymd"`, for dates such as `01/02/2024` or
#'   `12-01-24`. If `NULL`, the file's other dates decide, and an error is raised if none can.
#' @param decimal_mark A string, `"."` or `","`, for numbers such as `1,250`. If `NULL`, likewise.
#' @param encoding A string such as `"windows-1251"`, or `NULL`.
#' @param sheet A string or a whole number: a workbook's sheet. If `NULL`, the fullest.
#' @param skip A whole number of rows above the column names. If `NULL`, they are found.
#' @param na A character vector: what stands for a missing value, in any letter case.
#' @param text,dates Character vectors: columns to keep as text, and columns that must be dates.
#' @return A data frame of numbers, logical values, `Date`s and text.
#' @family steps from files to a cohort
#' @examples
#' path <- tempfile(fileext = ".csv")
#' writeLines(c(
#'   "Laboratory export", "",
#'   "PATIENT;RNA_D;RNA_V;WEIGHT",
#'   "00123;31.01.2024;<50;70,5",
#'   "00124;02.03.2024;1200;n/a"
#' ), path)
#' str(read_cohort(path))
#' @export
read_cohort <- function(path, ..., date_order = NULL, decimal_mark = NULL, encoding = NULL,
                        sheet = NULL, skip = NULL, na = c("", "NA", "N/A", "NaN", "NULL", "."),
                        text = NULL, dates = NULL) {
  check_no_dots(...)
  check_supplied("path")
  read_file(
    path, date_order = date_order, decimal_mark = decimal_mark, encoding = encoding, sheet = sheet,
    skip = skip, na = na, text = text, dates = dates
  )$data
}

# Returns the `data`, and the `facts` that they no longer show.
read_file <- function(path, ..., date_order = NULL, decimal_mark = NULL, encoding = NULL,
                      sheet = NULL, skip = NULL, na = eval(formals(read_cohort)$na), text = NULL,
                      dates = NULL) {
  check_no_dots(...)
  file <- list(
    path = check_string(path), sheet = sheet, na = check_names(na), text = check_names(text),
    dates = check_names(dates),
    date_order = if (!is.null(date_order)) check_choice(date_order, c("dmy", "mdy", "ymd")),
    decimal_mark = if (!is.null(decimal_mark)) check_choice(decimal_mark, c(".", ",")),
    encoding = if (!is.null(encoding)) check_string(encoding),
    skip = if (!is.null(skip)) check_whole(skip, 0)
  )
  kind <- file_kind(file)
  columns <- switch(
    kind, text = read_text(file), xlsx = , xls = read_workbook(file, kind),
    read_statistical(file, kind)
  )
  for (name in c(file$text, file$dates)) check_has_column(columns, name, basename(path))
  file$delimiter <- attr(columns, "delimiter")
  type_columns(columns, file)
}

check_names <- function(value, name = deparse1(substitute(value))) {
  if (!is.null(value) && (!is.character(value) || anyNA(value))) {
    abort_argument(name, "a character vector", value)
  }
  value
}

# How files of each kind begin.
file_signatures <- list(
  xlsx = c(0x50, 0x4b, 3, 4), xls = c(0xd0, 0xcf, 0x11, 0xe0), dta = utf8ToInt("<stata_dta>"),
  sav = utf8ToInt("$FL"), xpt = utf8ToInt("HEADER RECORD*"),
  sas7bdat = c(rep(0, 12), 0xc2, 0xea, 0x81, 0x60), `a PDF document` = utf8ToInt("%PDF"),
  `an image` = c(0x89, 0x50, 0x4e, 0x47), `an image` = c(0xff, 0xd8, 0xff),
  `a database` = utf8ToInt("SQLite format")
)

file_kind <- function(file) {
  if (dir.exists(file$path)) {
    abort_file(file, "it is a folder.", "Name one file, or use {.fn read_hicdep}.")
  }
  if (file.access(file$path, 4) != 0) {
    abort_file(file, "there is no such file, or it may not be read.", "Check the path.")
  }
  start <- as.integer(readBin(normalizePath(file$path), "raw", 32))
  if (length(start) == 0) {
    abort_file(file, "it is empty.", "Export it again.")
  }
  begins <- function(signature) isTRUE(all(start[seq_along(signature)] == signature))
  # Stata's older formats begin with their number and the byte order.
  old_stata <- start[1] %in% 102:115 && start[2] %in% 1:2
  kind <- c(names(Filter(begins, file_signatures)), if (old_stata) "dta", "text")[1]
  if (grepl(" ", kind)) {
    abort_file(file, "it is {kind}, not a table.", "Export the table as CSV.")
  }
  kind
}

read_statistical <- function(file, kind) {
  path <- normalizePath(file$path)
  data <- with_file_errors(
    switch(
      kind, dta = haven::read_dta(path, encoding = file$encoding),
      sav = haven::read_sav(path, encoding = file$encoding),
      sas7bdat = haven::read_sas(path, encoding = file$encoding), xpt = haven::read_xpt(path)
    ),
    file, switch(kind, dta = "Stata", sav = "SPSS", "SAS")
  )
  if (kind == "xpt" && file.size(path) %% 80 != 0) {
    abort_file(file, "it ends inside a record, so it was cut off.", "Export or copy it again.")
  }
  lapply(as.list(data), function(values) {
    values <- plain_column(values)
    if (inherits(values, c("Date", "POSIXct"))) {
      as_day(values)
    } else {
      replace(as.vector(values), is.na(values), NA)
    }
  })
}

# A time of day is dropped in its own zone.
as_day <- function(values) {
  .Date(floor(as.double(if (inherits(values, "POSIXct")) as.Date(as.POSIXlt(values)) else values)))
}

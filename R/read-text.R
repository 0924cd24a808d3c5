# From delimited text to named columns of text. readr does the parsing.

read_text <- function(file) {
  text <- decode_text(file)
  opening <- substr(text, 1, 100000)
  if (!grepl("[^[:space:]]", opening)) {
    abort_file(file, "it is empty.", "Export it again.")
  }
  if (grepl("^\\s*(<[?!a-zA-Z]|\\{\\s*[\"\\\\]|\\[\\s*[{[])", opening)) {
    abort_file(file, "it is a web page, XML or JSON, not a table.", "Export the table as CSV.")
  }
  lines <- strsplit(opening, "\n", fixed = TRUE)[[1]]
  lines <- utils::head(
    lines, min(200, length(lines) - (nchar(opening) == 100000 && length(lines) > 1))
  )
  # Excel's hint of the separator, and the fence around a table copied from a chat, are not rows.
  hint <- grep("^\"?sep=.\"?$", lines[1], ignore.case = TRUE, value = TRUE)
  lines[lines %in% hint | startsWith(lines, "```")] <- ""
  delimiter <- if (length(hint) > 0) {
    gsub("\"|^\"?sep=", "", hint, ignore.case = TRUE)
  } else {
    find_delimiter(lines)
  }
  rows <- lapply(lines, split_line, delimiter)
  header <- find_header(rows, file)
  body <- parse_body(text, header, length(rows[[header]]), delimiter, file)
  structure(name_columns(body, rows[[header]], file), delimiter = delimiter)
}

# readr's first edition reports every ragged row and every quote left open.
parse_delimited <- function(text, delimiter, width) {
  columns <- paste0("X", seq_len(width))
  # readr takes a string with no line end for a path, and is ten times slower on raw bytes.
  if (!grepl("\n", text, fixed = TRUE, useBytes = TRUE)) {
    text <- paste0(text, "\n")
  }
  suppressWarnings(readr::with_edition(
    1,
    readr::read_delim(
      I(text), delimiter, col_names = columns, col_types = strrep("c", width),
      na = character(), trim_ws = delimiter != "\t", skip_empty_rows = FALSE, progress = FALSE
    )
  ))
}

split_line <- function(line, delimiter) {
  tokenizer <- readr::tokenizer_delim(delimiter, na = character(), trim_ws = delimiter != "\t")
  cells <- if (nzchar(line)) {
    unlist(suppressWarnings(readr::tokenize(charToRaw(paste0(line, "\n")), tokenizer)))
  }
  cells <- `Encoding<-`(as.character(cells), "UTF-8")
  squish(replace(cells, cells == "[EMPTY]", ""))
}

# The one that cuts most lines into the same number of pieces.
find_delimiter <- function(lines) {
  candidates <- c("\t", ";", "|", ",")
  bare <- gsub("\"[^\"]*\"", "", lines)
  agreeing <- vapply(candidates, function(mark) {
    marks <- nchar(bare) - nchar(gsub(mark, "", bare, fixed = TRUE))
    max(tabulate(marks), 0)
  }, 0)
  # One name over numbers with a comma is one column of decimals.
  filled <- bare[nzchar(bare)]
  if (!grepl("[\t;|,]", filled[1]) && all(grepl("^-?[0-9]+(,[0-9]+)?$", filled[-1]))) {
    return(";")
  }
  if (max(agreeing) == 0) "," else candidates[which.max(agreeing)]
}

parse_body <- function(text, header, width, delimiter, file) {
  # The header is parsed too, so that there is a row even where there are no data.
  start <- regexpr(
    sprintf("^(?:[^\n]*\n){%d}", header - 1), substr(text, 1, 100000), perl = TRUE, useBytes = TRUE
  )
  if (header > 1) {
    text <- rawToChar(charToRaw(text)[-seq_len(attr(start, "match.length"))])
    Encoding(text) <- "UTF-8"
  }
  table <- parse_delimited(text, delimiter, width)
  problems <- readr::problems(table)
  columns <- lapply(as.list(table), function(values) replace(values, is.na(values), ""))
  ends_whole <- endsWith(text, "\n")
  dropped <- check_rows(problems, columns, header, ends_whole, file, function(extra) {
    parse_delimited(text, delimiter, width + extra)
  })
  lapply(columns, `[`, -c(1, dropped))
}

# Returns the rows that are remarks under the table, and stops on any other that is ragged.
check_rows <- function(problems, columns, header, ends_whole, file, reparse) {
  line <- function(row) row + header - 1
  quoting <- problems$row[grepl("quote", problems$expected)]
  if (length(quoting) > 0) {
    abort_file(
      file, "a quotation mark is out of place or never closed, near line {line(quoting[1])}.",
      "The file may be cut off. If not, correct that line."
    )
  }
  found <- suppressWarnings(as.integer(sub(" column.*", "", problems$actual)))
  long <- which(found > length(columns))
  if (length(long) > 0) {
    extra <- reparse(max(found[long]) - length(columns))[-seq_along(columns)]
    long <- which(Reduce(
      `|`, lapply(extra, function(values) !is.na(values) & nzchar(squish(values)))
    ))
  }
  short <- problems$row[which(found < length(columns))]
  filled <- Reduce(`+`, lapply(columns, function(values) nzchar(squish(values[short]))))
  short <- short[filled > 0 & !startsWith(columns[[1]][short], "```")]
  last_whole <- max(setdiff(seq_along(columns[[1]]), problems$row), 1)
  remarks <- short[
    short > last_whole & ends_whole & grepl("[[:alpha:]]{3}.* ", columns[[1]][short])
  ]
  ragged <- sort(c(long, setdiff(short, remarks)))
  if (length(ragged) > 0) {
    abort_ragged(
      file, line(ragged[1]), length(columns), ragged[1] > last_whole && !ragged[1] %in% long
    )
  }
  if (length(remarks) > 0) {
    inform_file(
      file, "skipped", "left out a remark under the table, {.val {columns[[1]][remarks[1]]}}."
    )
  }
  problems$row[which(found < length(columns))]
}

abort_ragged <- function(file, line, width, is_last) {
  if (is_last) {
    abort_file(
      file, "line {line}, the last, is incomplete, so the file was probably cut off.",
      "Export or copy it again."
    )
  }
  abort_file(
    file, "line {line} does not have the {width} values that the column names call for.",
    "Put quotes around a value that holds the separator, or set {.arg skip} if the names are
     elsewhere."
  )
}

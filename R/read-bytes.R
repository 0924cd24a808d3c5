# From a text file's bytes to UTF-8.

read_bytes <- function(file) {
  path <- normalizePath(file$path)
  bytes <- readBin(path, "raw", file.size(path))
  if (identical(bytes[1:2], as.raw(c(0x1f, 0x8b)))) unzip_bytes(bytes, path, file) else bytes
}

read_all <- function(connection) {
  on.exit(close(connection))
  pieces <- list(raw())
  while (length(piece <- readBin(connection, "raw", 2^24)) > 0) {
    pieces <- c(pieces, list(piece))
  }
  unlist(pieces)
}

# R reads a cut-off archive without complaint, so its closing count of bytes is checked here. Where
# archives were joined end to end, that is the count of the last.
unzip_bytes <- function(packed, path, file) {
  bytes <- tryCatch(read_all(gzfile(path, "rb")), warning = function(w) NULL, error = function(e) {
    NULL
  })
  stated <- sum(as.integer(utils::tail(packed, 4)) * 256^(0:3))
  is_last_part <- function(start) {
    part <- suppressWarnings(tryCatch(
      read_all(gzcon(rawConnection(packed[start:length(packed)]))), error = function(e) NULL
    ))
    !is.null(part) && length(part) == stated
  }
  parts <- function() {
    utils::tail(grepRaw(as.raw(c(0x1f, 0x8b, 8)), packed, fixed = TRUE, all = TRUE)[-1], 3)
  }
  if (
    is.null(bytes) || (length(bytes) %% 2^32 != stated && !any(vapply(parts(), is_last_part, NA)))
  ) {
    abort_file(file, "the archive is cut off or damaged.", "Export or copy it again.")
  }
  bytes
}

byte_order_marks <- list(
  `UTF-8` = c(0xef, 0xbb, 0xbf), `UTF-32LE` = c(0xff, 0xfe, 0, 0), `UTF-16LE` = c(0xff, 0xfe),
  `UTF-16BE` = c(0xfe, 0xff)
)

# The encodings that the bytes themselves declare, the surest first.
marked_encoding <- function(bytes) {
  start <- as.integer(utils::head(bytes, 400))
  marked <- names(Filter(
    function(mark) identical(start[seq_along(mark)], as.integer(mark)), byte_order_marks
  ))
  # Mostly Latin text in UTF-16 has a zero in every other byte.
  zeros <- c(
    `UTF-16LE` = mean(start[c(FALSE, TRUE)] == 0), `UTF-16BE` = mean(start[c(TRUE, FALSE)] == 0)
  )
  c(marked, if (isTRUE(max(zeros) > 0.7 && min(zeros) < 0.1)) names(which.max(zeros)))
}

convert_bytes <- function(bytes, encoding, file) {
  convert <- function(sub) iconv(list(bytes), encoding, "UTF-8", sub = sub, toRaw = TRUE)[[1]]
  converted <- tryCatch(convert("?"), error = function(error) {
    abort_argument("encoding", "one of `iconvlist()`", encoding)
  })
  # The stand-in for a bad byte shows only if there is one.
  if (!identical(converted, convert(""))) {
    abort_file(
      file, "it is not valid {encoding}.", "It may be cut off. If not, set {.arg encoding}.",
      "encoding"
    )
  }
  converted
}

# The file as one string of UTF-8, with line feeds for line ends.
decode_text <- function(file) {
  bytes <- read_bytes(file)
  encoding <- c(marked_encoding(bytes), file$encoding, "UTF-8")[1]
  if (encoding != "UTF-8") {
    bytes <- convert_bytes(bytes, encoding, file)
  }
  check_limit(
    length(bytes), "bytes", paste(basename(file$path), "has too many bytes"), "Split the file."
  )
  start <- as.integer(utils::head(bytes, 4000))
  if (sum(start < 9 | start %in% 14:25) > max(2, 0.02 * length(start))) {
    abort_file(
      file, "it is not text, nor a workbook or a Stata, SAS or SPSS file.",
      "Export the table as CSV."
    )
  }
  if (identical(start[1:3], c(0xefL, 0xbbL, 0xbfL))) {
    bytes <- bytes[-(1:3)]
  }
  if (length(grepRaw(as.raw(0), bytes, fixed = TRUE)) > 0) {
    bytes <- bytes[bytes != 0]
  }
  text <- rawToChar(bytes)
  if (!validUTF8(text)) {
    text <- from_code_page(text, file)
  }
  if (grepl("\r", text, fixed = TRUE, useBytes = TRUE)) {
    text <- gsub("\r\n?", "\n", text, perl = TRUE, useBytes = TRUE)
  }
  `Encoding<-`(text, "UTF-8")
}

# Converts only the bytes that are not UTF-8, since a file may have been edited in both.
from_code_page <- function(text, file) {
  text <- iconv(text, "UTF-8", "UTF-8", sub = "byte")
  escapes <- unique(regmatches(
    text, gregexpr("<[89a-f][0-9a-f]>", text, useBytes = TRUE, perl = TRUE)
  )[[1]])
  letters <- iconv(as.list(as.raw(strtoi(substr(escapes, 2, 3), 16))), "windows-1252", "UTF-8")
  if (anyNA(letters)) {
    abort_file(file, "it is neither UTF-8 nor Windows-1252.", "Set {.arg encoding}.", "encoding")
  }
  for (place in seq_along(escapes)) {
    text <- gsub(escapes[place], letters[place], text, fixed = TRUE, useBytes = TRUE)
  }
  inform_file(
    file, "encoding",
    "read as Windows-1252, giving {utils::head(letters, 6)}. If that is wrong, set {.arg encoding}."
  )
  text
}

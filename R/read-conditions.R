# Errors and messages that name the file being read.

# `cause` and `remedy` are cli markup, read in the caller's frame.
abort_file <- function(file, cause, remedy, class = "file", ..., frame = parent.frame()) {
  frame <- list2env(list(.path = file$path), parent = frame)
  abort_rcds(
    class, c(paste("Cannot read {.file {(.path)}}:", cause), i = remedy), ..., frame = frame
  )
}

inform_file <- function(file, class, what, frame = parent.frame()) {
  frame <- list2env(list(.path = basename(file$path)), parent = frame)
  inform_rcds(class, paste("{.file {(.path)}}:", what), frame = frame)
}

# A library's failure, as one that names the file.
with_file_errors <- function(code, file, what) {
  tryCatch(code, error = function(error) {
    abort_file(
      file, "it is not a whole {what} file.",
      "It may be cut off or damaged. Export or copy it again.", parent = error
    )
  })
}

warn_unread <- function(file, name, unread, kind) {
  warn_rcds(
    "unread",
    c(
      "{.file {basename(file$path)}}: {.var {name}} stays text, since
       {.val {utils::head(unread, 3)}} cannot be read as {kind}.",
      i = "Correct such values, or list them in {.arg na}."
    )
  )
}

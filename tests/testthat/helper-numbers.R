# R lets an absent value pass most checks: `max(abs(NULL))` is -Inf and `all(NULL)` is TRUE.

numbers_in <- function(table, name, size = length(table[[name]])) {
  values <- table[[name]]
  if (!is.numeric(values) || length(values) == 0 || length(values) != size || anyNA(values)) {
    stop("The column `", name, "` is absent, empty, incomplete or of the wrong length.")
  }
  values
}

largest <- function(values) {
  stopifnot("There are no numbers, or some are missing." = length(values) > 0 && !anyNA(values))
  max(abs(values))
}

expect_all <- function(claims) {
  testthat::expect_true(length(claims) > 0 && all(claims), label = deparse1(substitute(claims)))
}

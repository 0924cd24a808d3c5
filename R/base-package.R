#' @keywords internal
#' @section Where to start:
#' [fit_rcds()] runs the analysis. `vignette("rcds")` goes from dated visits to a decision.
#'
#' @section Conditions:
#' Every error inherits from `rcds_error`, every warning from `rcds_warning` and every message
#' from `rcds_message`. Each also has a class of its own, such as `rcds_error_missing` or
#' `rcds_warning_few_followers`, for use with [tryCatch()] and [suppressWarnings()].
#'
#' @useDynLib rcds, .registration = TRUE
#' @importFrom rlang %||% .data
"_PACKAGE"

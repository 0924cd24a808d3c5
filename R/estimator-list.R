# The estimators that `fit_rcds()` offers. The first is the default.

known_estimators <- function() {
  estimators <- list(
    ipw_estimator(),
    doubly_robust_estimator()
  )
  rlang::set_names(estimators, vapply(estimators, `[[`, "", "name"))
}

uses_history <- function(estimators) {
  !vapply(known_estimators()[estimators], function(x) is.null(x$history), NA, USE.NAMES = FALSE)
}

#' G-computation
#' @name g_computation
NULL

g_computation_estimator <- function() {
  new_estimator(
    "g_computation", label = "g-computation", inference = "sandwich",
    history = g_computation_history,
    assumes = "the history holds all that matters of each person's past",
    checks = list(richer = richer_check("g_computation"), weighted = weighted_check)
  )
}

pooled_estimator <- function() {
  new_estimator(
    "g_computation_pooled", label = "pooled g-computation", inference = "sandwich",
    history = g_computation_history,
    assumes = "the history holds all that matters of each person's past, and that the same history
               and action lead to the same future in any period",
    checks = list(
      richer = richer_check("g_computation_pooled"),
      by_period = list(
        estimator = "g_computation", richer = FALSE, label = "the periods are not pooled"
      ),
      weighted = weighted_check
    )
  )
}

g_computation_history <- function(plan, cohort, actions, measured) {
  further <- if (is.null(plan$history)) past_terms(cohort, actions, measured)
  choose_history(plan, cohort, actions, measured, c("terms", "stepped"), further)
}

richer_check <- function(estimator) {
  list(estimator = estimator, richer = TRUE, label = "the history holds more of the past")
}

weighted_check <- list(
  estimator = "doubly_robust", richer = FALSE, label = "the followers' weighted residuals are added"
)

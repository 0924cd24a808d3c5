# What an action leaves behind it: the time since, and the last period.

since_name <- function(action) {
  paste0("since_last_", action$name)
}

# `since_last` where the data's own column says the same, so that like terms are merged.
clock_name <- function(action, cohort) {
  own <- "since_last" %in% names(cohort$data) &&
    isTRUE(all(cohort_column(cohort, "since_last") == action$since_last))
  as.name(if (own) "since_last" else since_name(action))
}

previous_action <- function(action, cohort) {
  lagged(action$acted, cohort, 1L, 0L)
}

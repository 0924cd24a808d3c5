# Catches a custom rule that reads the action it is deciding. Everybody would follow such a rule,
# and the weights would count each person several times over.

# Returns a function of a strategy's number and the rule's answer, which stops if the rule peeks.
peeking_check <- function(strategies, data, cohort, action) {
  if (!action$name %in% names(data)) {
    return(function(strategy, answer) invisible())
  }
  named <- any(grepl(action$name, deparse(strategies$rule_body), fixed = TRUE))
  # Each trial costs a call of the rule, so a large grid is sampled.
  sampled <- round(seq(1, nrow(strategies$grid), length.out = 12))
  glimpse <- seq_len(min(nrow(data), 1000))
  rows <- NULL
  function(strategy, answer) {
    if ((named && strategy %in% sampled) || all(answer[glimpse] == action$acted[glimpse])) {
      rows <<- rows %||% rows_to_reverse(cohort, action)
      check_blind(strategies, strategy, data, answer, rows, cohort, action$name)
    }
  }
}

# At most a row a person, since an action may rightly change the answers after it. They are few, so
# that a summary of the whole column hardly moves, and only where like people chose differently.
rows_to_reverse <- function(cohort, action) {
  people <- length(cohort$ids)
  chosen <- unique(round(seq(1, people, length.out = min(ceiling(people / 10), 500))))
  rows <- cohort$starts[chosen] + seq_along(chosen) %% cohort$lengths[chosen]
  situation <- 2L * cohort$times + previous_action(action, cohort)
  open <- intersect(situation[action$acted == 1L], situation[action$acted == 0L])
  rows[situation[rows] %in% open]
}

check_blind <- function(strategies, strategy, data, answer, rows, cohort, name) {
  # A rule may fail on a history that cannot happen, which says nothing about peeking.
  differs <- function(data) {
    again <- tryCatch(
      withr::with_preserve_seed(suppressWarnings(apply_rule(strategies, strategy, data))),
      rcds_error = function(error) answer
    )
    abs(again - answer) > 0.25
  }
  reversed <- data
  reversed[[name]][rows] <- !data[[name]][rows]
  moved <- rows[which(differs(reversed)[rows])]
  # The answers of a rule that draws random numbers move anyway.
  if (length(moved) > 0 && !any(differs(data), na.rm = TRUE)) {
    abort_rcds("rule", c(
      "At {name_strategy(strategies$grid, strategy)}, {.arg rule} reads the row's own
       {.var {name}}, which is the action that it is to decide.",
      x = "Its answer changes with that value for {locate(cohort, moved[1])}.",
      i = "Use only what was known before the action, such as {.var {name}} lagged by one period
           within each person. For usual care, take the mean of the data, weighted for any loss to
           follow-up."
    ))
  }
}

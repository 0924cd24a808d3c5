# The models of loss to follow-up: one for the losses that hide a row, and one for those after a
# whole row. Most data have only one kind.

# Beside the commoner kind, a kind with under 10 losses a column gets one chance for everybody,
# unless it takes so much of the cohort that ignoring its causes could bias the result.
is_too_rare_to_model <- function(losses, columns, people) {
  losses < 10 * columns && losses < max(20, 0.05 * people)
}

censoring_models <- function(censoring, cohort, threads) {
  if (is.null(censoring)) {
    return(list())
  }
  ends <- cohort$ends
  # Nobody's baseline is cut short.
  skip <- if (any(cohort$times[hidden_rows(cohort)] == 0L)) 0L else 1L - cohort$first_time
  kinds <- list(
    censoring_after_period = list(
      timing = "after_response", lost = ends$lost & !ends$hidden, skip = 0L,
      lengths = cohort$lengths - (ends$terminal | ends$hidden)
    ),
    censoring_within_period = list(
      timing = ends$hiding, lost = ends$lost & ends$hidden, skip = skip,
      lengths = pmax(cohort$lengths - ends$spared - skip, 0L)
    )
  )
  losses <- vapply(kinds, function(kind) sum(kind$lost), 0)
  commoner <- which.max(losses)
  models <- list(censoring = censoring_model(kinds[[commoner]], censoring, cohort, threads))
  if (losses[-commoner] > 0) {
    if (is_too_rare_to_model(losses[-commoner], models$censoring$design$width, length(ends$lost))) {
      censoring[[3]] <- 1
    }
    models[names(kinds)[-commoner]] <- lapply(
      kinds[-commoner], censoring_model, censoring, cohort, threads
    )
  }
  models
}

censoring_model <- function(kind, formula, cohort, threads) {
  event <- replace(integer(length(cohort$times)), last_rows(cohort)[kind$lost], 1L)
  if (kind$timing == "before_actions") {
    check_known_at_start(formula, cohort)
  }
  model <- logistic_model(formula, "censoring", cohort, event, kind$lengths, kind$skip, threads)
  c(model, kind[c("timing", "lost")])
}

# What a period that was cut short shows of its own is the result of the loss, not its cause.
check_known_at_start <- function(formula, cohort) {
  results <- grep("_result$", names(cohort$data), value = TRUE)
  of_period <- c(
    cohort$action_names, "followed_share", "tested", "n_tests", "cd4_tested", "rna_tested",
    results, sub("_result$", "_tested", results)
  )
  used <- intersect(variables_in(formula[[3]]), of_period)
  if (length(used) > 0) {
    abort_rcds("formula", c(
      "{.arg censoring} uses {.var {used[1]}}, which is not known for a period in which somebody
       left part-way.",
      i = "Use what was known when the period began, such as {.var since_last} and the last result."
    ))
  }
}

is_censoring <- function(model) {
  model %in% c("censoring", "censoring_after_period", "censoring_within_period")
}

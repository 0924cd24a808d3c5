# A fit in words, and as the paper's Table 1.

#' @rdname rcds_fit
#' @export
print.rcds_fit <- function(x, ...) {
  results <- as_results(x)
  print_wrapped(describe_choice(results))
  best <- which(results$table$optimal)
  if (length(best) > 0) {
    writeLines(c("", paste0("  ", describe_optimum(results, best))))
  }
  print_cautions(describe_doubt(results))
  cat("\n")
  for (line in c(x$rules, describe_analysis(results), x$notes)) print_wrapped(line)
  print_cautions(x$cautions)
  invisible(x)
}

print_cautions <- function(cautions) {
  if (length(cautions) > 0) {
    cat("\n")
  }
  for (line in cautions) print_wrapped(line, bullet = "! ")
}

describe_choice <- function(results) {
  best <- which(results$table$optimal)
  if (length(best) == 0) {
    return(describe_infeasible(results))
  }
  budget <- if (any(results$kappa < Inf)) {
    paste0("Within the budget (", describe_budget(results$kappa), ")")
  } else {
    "With no budget"
  }
  extreme <- if (results$goal == "minimize") "lowest" else "highest"
  paste0(budget, ", the strategy with the ", extreme, " outcome is ", name_row(results, best), ".")
}

# What a curve measures: the left side of its formula.
curve_subject <- function(fit, name) {
  side <- fit$formulas$curves[[name]][[2]]
  deparse1(if (rlang::is_call(side, "I")) side[[2]] else side)
}

describe_optimum <- function(results, best) {
  fit <- results$fit
  table <- results$table
  resources <- vapply(
    resource_names(fit), function(name) format_estimates(table, name, between = " to ")[best], ""
  )
  values <- c(outcome = format_outcome(table, results)[best], resources)
  subjects <- vapply(names(values), curve_subject, "", fit = fit)
  labels <- ifelse(
    names(values) %in% c("outcome", "resource"), paste0(names(values), " (", subjects, ")"),
    names(values)
  )
  followers <- paste0(
    format_count(table$followers[best]), " (effective size ", format_count(round(table$ess[best])),
    ")"
  )
  paste(format(paste0(c(labels, "followers"), ":")), c(values, followers))
}

format_outcome <- function(table, results) {
  percent <- results$risk
  format_estimates(table, "outcome", if (percent) 100 else 1, if (percent) "%" else "", " to ")
}

# Speaks up where the optimum's one-sided bound, at the fit's level, breaks the budget.
describe_doubt <- function(results) {
  best <- which(results$table$optimal)
  if (length(best) == 0 || !has_inference(results)) {
    return(NULL)
  }
  level <- results$fit$level
  confident <- with_confidence(results, level)$table
  if (confident$feasible[best]) {
    return(NULL)
  }
  safe <- which(confident$optimal)
  paste0(
    "Whether it truly meets the budget is in doubt. With ", 100 * level, "% confidence of that, ",
    if (length(safe) > 0) paste("the best is", name_row(results, safe)) else "none does",
    "; see `optimal_strategy(confidence = ", level, ")` and `choice_uncertainty()`."
  )
}

describe_analysis <- function(results) {
  fit <- results$fit
  c(
    paste0(
      count_of(nrow(fit$grid), "strategy", "strategies"), " (", describe_grid(fit$grid), "), ",
      format_count(sum(results$table$feasible)), " feasible. ",
      count_of(length(fit$ids), "person", "people"), ", horizon ", fit$horizon, ".",
      if (fit$estimator == "doubly_robust") " Doubly robust estimates."
    ),
    describe_inference(fit)
  )
}

describe_inference <- function(fit) {
  switch(fit$inference,
    none = "No intervals were computed.",
    sandwich = paste0(100 * fit$level, "% intervals from sandwich standard errors."),
    bootstrap = paste0(
      100 * fit$level, "% intervals from ", format_count(fit$replicates - length(fit$failed)),
      " bootstrap replicates (seed ", fit$seed, ")."
    )
  )
}

#' @rdname rcds_fit
#' @export
summary.rcds_fit <- function(object, ..., kappa = NULL, goal = NULL) {
  check_no_dots(...)
  results <- as_results(object, kappa, goal)
  structure(
    list(
      table = results$table, formatted = format_results(results), choice = describe_choice(results),
      notes = c(describe_inference(object), object$notes),
      cautions = c(describe_doubt(results), object$cautions)
    ),
    class = "summary.rcds_fit"
  )
}

format_results <- function(results) {
  table <- results$table
  fit <- results$fit
  shown <- table[results$parameters]
  for (name in names(fit$curves)) {
    percent <- name == "outcome" && results$risk
    estimates <- format_estimates(table, name, if (percent) 100 else 1)
    shown[[if (percent) "risk, %" else name]] <- align_estimates(estimates)
  }
  shown$followers <- format_count(table$followers)
  shown$ess <- format_count(round(table$ess))
  status <- ifelse(table$optimal, "optimal", ifelse(table$feasible, "feasible", ""))
  few <- ifelse(effective_size(fit) < fewest_followers, "(few followers)", "")
  shown$status <- trimws(paste(status, few))
  shown
}

#' @export
print.summary.rcds_fit <- function(x, ..., rows = 100) {
  shown <- seq_len(nrow(x$table))
  if (length(shown) > rows) {
    centre <- c(which(x$table$optimal), 1)[1]
    shown <- sort(order(abs(shown - centre))[seq_len(min(rows, 21))])
  }
  print(x$formatted[shown, ], row.names = FALSE)
  if (length(shown) < nrow(x$table)) {
    cat("... and", format_count(nrow(x$table) - length(shown)), "more rows; see as.data.frame().\n")
  }
  cat("\n")
  for (line in c(x$choice, x$notes)) print_wrapped(line)
  print_cautions(x$cautions)
  invisible(x)
}

#' @export
as.data.frame.summary.rcds_fit <- function(x, ...) {
  x$table
}

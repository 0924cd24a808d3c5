# The table of results, a row a strategy.

# `curves` each have an `estimate`, a possible `range` and what `standard_errors()` needs.
curve_table <- function(grid, curves, level) {
  columns <- lapply(unname(curves), function(curve) {
    se <- standard_errors(curve)
    margin <- normal_quantile(level) * se
    limits <- clip_limits(normal_limits(curve$estimate, margin), curve$range)
    list(curve$estimate, se, limits[, 1], limits[, 2])
  })
  columns <- rlang::set_names(unlist(columns, recursive = FALSE), curve_columns(names(curves)))
  new_table(c(grid, columns))
}

results_table <- function(fit, type = "normal") {
  table <- curve_table(fit$grid, fit$curves, fit$level)
  if (check_choice(type, interval_types, "type") != "normal") {
    limits <- curve_limits(check_has_inference(fit), names(fit$curves), fit$level, type)
    table[names(limits)] <- limits
  }
  table$followers <- as.integer(fit$sizes$outcome$followers)
  table$ess <- curve_support(fit, "outcome")$ess
  unsupported <- is_unsupported(fit)
  # The table may come back to a decision tool without its fit.
  attr(table, "unsupported") <- if (any(unsupported)) take(fit$grid, unsupported)
  mark_choice(table, fit$kappa, fit$goal, unsupported = unsupported)
}

# A fit or a plain table, as the functions that take both want it. `kappa` and `goal` may be NULL.
as_results <- function(x, kappa = NULL, goal = NULL, type = "normal") {
  type <- check_choice(type, interval_types, "type")
  if (inherits(x, "rcds_fit")) {
    fit <- check_fit(x)
    results <- list(
      table = results_table(fit, type), parameters = names(fit$grid), fit = fit,
      unsupported = is_unsupported(fit),
      kappa = check_kappa(kappa %||% fit$kappa, resource_names(fit))
    )
  } else {
    results <- plain_results(x, kappa)
    if (type != "normal") {
      abort_rcds("argument", c(
        "A data frame has only the intervals in its columns, so it cannot give {type} ones.",
        i = "Pass the result of {.fn fit_rcds}."
      ))
    }
  }
  results$type <- type
  results$goal <- check_choice(
    goal %||% results$fit$goal %||% marked_goal(results$table), c("minimize", "maximize"), "goal"
  )
  results$table <- mark_results(results)
  results$risk <- is_risk(results)
  results
}

# A fit's table shows its goal in which of its feasible strategies it marks as optimal.
marked_goal <- function(table) {
  marked <- function(name) table$outcome[table[[name]] %in% TRUE]
  if (any(marked("optimal")[1] > marked("feasible"), na.rm = TRUE)) "maximize" else "minimize"
}

plain_results <- function(x, kappa) {
  if (!is.data.frame(x)) {
    abort_argument(
      "x", "a result of `fit_rcds()`, or a data frame with `outcome` and `resource`", x
    )
  }
  check_data_frame(x)
  table <- new_table(lapply(as.list(x), plain_column))
  with_interval <- names(x)[paste0(names(x), "_lower") %in% names(x)]
  named <- intersect(names(kappa), names(x))
  resources <- setdiff(c(intersect("resource", names(x)), named, with_interval), "outcome")
  for (name in c("outcome", if (length(resources) == 0) "resource" else resources)) {
    check_has_column(x, name, "x")
    check_numeric(table[[name]], as.name(name))
  }
  if (is.null(kappa) && FALSE %in% table[["feasible"]]) {
    abort_rcds("argument", c(
      "{.arg x} marks some strategies as not feasible, but does not say what the budget was.",
      i = "Give {.arg kappa}, which may be {.code Inf}."
    ))
  }
  kappa <- check_kappa(kappa %||% Inf, resources)
  others <- c(curve_columns(c("outcome", resources)), "followers", "ess", "feasible", "optimal")
  parameters <- setdiff(names(x), others)
  incomplete <- which(!stats::complete.cases(table[c("outcome", resources)]))
  if (length(incomplete) > 0) {
    warn_rcds(
      "missing",
      c(
        "{.arg x} lacks an estimate on {count_of(length(incomplete), 'row')}, first on row
         {incomplete[1]}.",
        i = "Such a strategy is never chosen. Remove it, or fill it in."
      )
    )
  }
  list(
    table = table, parameters = identifying_columns(table, parameters), kappa = kappa,
    unsupported = unsupported_rows(x)
  )
}

# The strategies that a fit's table names as unsupported, and those that it shows nobody to follow.
unsupported_rows <- function(x) {
  named <- attr(x, "unsupported")
  rows <- (x[["ess"]] %||% x[["followers"]] %||% rep(NA, nrow(x))) %in% 0
  if (is.null(named) || !all(names(named) %in% names(x))) {
    return(rows)
  }
  rows | name_strategy(as.data.frame(x)[names(named)]) %in% name_strategy(named)
}

# The fewest leading columns that tell the rows apart. Any after them are remarks.
identifying_columns <- function(table, candidates) {
  enough <- Position(
    function(n) !vctrs::vec_duplicate_any(table[candidates[seq_len(n)]]), seq_along(candidates)
  )
  if (is.na(enough)) candidates else candidates[seq_len(enough)]
}

name_row <- function(results, row) {
  if (length(results$parameters) == 0) {
    return(paste("row", row))
  }
  name_strategy(results$table[results$parameters], row)
}

# Whether the outcome is shown as a percentage. A plain table says only how large it is.
is_risk <- function(results) {
  if (!is.null(results$fit)) {
    return(identical(results$fit$curves$outcome$range, c(0, 1)))
  }
  outcome <- results$table$outcome
  results$goal == "minimize" && all(outcome >= 0 & outcome <= 1, na.rm = TRUE)
}

# As many decimals as give the largest of `scale` three or four figures.
format_fixed <- function(values, scale = values) {
  largest <- max(abs(scale[is.finite(scale)]), 0)
  decimals <- if (largest == 0) 2 else min(max(2 - floor(log10(largest / 2)), 0), 8)
  thousands <- if (has_decimal_comma()) "" else ","
  trimws(formatC(values, format = "f", digits = decimals, big.mark = thousands))
}

# "8.27 (4.91, 11.62)" for each row of the table.
format_estimates <- function(table, curve, factor = 1, unit = "", between = NULL) {
  between <- between %||% if (has_decimal_comma()) "; " else ", "
  show <- function(suffix) {
    paste0(format_fixed(factor * table[[paste0(curve, suffix)]], factor * table[[curve]]), unit)
  }
  lower <- table[[paste0(curve, "_lower")]] %||% NA
  interval <- paste0(" (", show("_lower"), between, show("_upper"), ")")
  ifelse(is.na(table[[curve]]), "NA", paste0(show(""), replace(interval, is.na(lower), "")))
}

# Lines up such estimates on the space before their intervals.
align_estimates <- function(text) {
  estimate <- sub(" .*", "", text)
  paste0(format(estimate, justify = "right"), format(substring(text, nchar(estimate) + 1)))
}

format_outcome <- function(table, results) {
  percent <- results$risk
  format_estimates(table, "outcome", if (percent) 100 else 1, if (percent) "%" else "", " to ")
}

# Results as the plots and tables of a decision show them.

# Results as they are drawn: with titles, and the outcome in the unit shown.
new_view <- function(results, labels, percent) {
  results <- without_fit(results)
  if (length(results$parameters) == 0) {
    results$table$strategy <- seq_len(nrow(results$table))
    results$parameters <- "strategy"
  }
  if (length(results$parameters) > 1) {
    varies <- vapply(results$table[results$parameters], function(x) length(unique(x)) > 1, NA)
    results$parameters <- results$parameters[replace(
      varies, !any(varies) & seq_along(varies) == 1, TRUE
    )]
  }
  percent <- check_flag(percent %||% results$risk, "percent")
  results$titles <- check_labels(labels, default_titles(results, percent))
  results$outcome_factor <- if (percent) 100 else 1
  if (percent && !grepl("%", results$titles[["outcome"]], fixed = TRUE)) {
    results$titles[["outcome"]] <- paste(results$titles[["outcome"]], "(%)")
  }
  scaled <- intersect(curve_columns("outcome"), names(results$table))
  results$table[scaled] <- lapply(results$table[scaled], `*`, results$outcome_factor)
  results
}

default_titles <- function(results, percent) {
  names <- c(union(results$parameters, results$grid_names), "outcome", names(results$kappa))
  titles <- rlang::set_names(capitalize(gsub("_", " ", names)), names)
  titles[names(results$kappa)] <- paste(titles[names(results$kappa)], "per person")
  if (percent) {
    titles[["outcome"]] <- "Risk"
  }
  subject <- results$subject
  if (isTRUE(nchar(subject) <= 20)) {
    titles[["outcome"]] <- paste0(titles[["outcome"]], ": ", subject)
  }
  titles
}

check_labels <- function(labels, titles) {
  if (is.null(labels)) {
    return(titles)
  }
  given <- unlist(labels)
  if (!is.character(given) || anyNA(given) || !all(rlang::names2(given) %in% names(titles))) {
    abort_argument("labels", paste("text, named after any of", toString(names(titles))), labels)
  }
  replace(titles, names(given), given)
}

# The edges of the stretch of an axis that each value stands for. Categories stand at 1, 2, ...
cell_edges <- function(values) {
  values <- if (is.numeric(values)) values else as.integer(factor(values))
  distinct <- sort(unique(values))
  steps <- if (length(distinct) > 1) diff(distinct) else 1
  place <- match(values, distinct)
  list(
    place = place, low = values - c(steps[1], steps)[place] / 2,
    high = values + c(steps, steps[length(steps)])[place] / 2
  )
}

# What the crosses stand for in the legend.
cross_label <- function(view) {
  kinds <- unique(view$flags[nzchar(view$flags)])
  if (length(kinds) == 1 && !grepl(",", kinds, fixed = TRUE)) capitalize(kinds) else "Poor support"
}

describe_none_feasible <- function(view) {
  if (!any(view$table$feasible)) {
    paste0("No strategy ", if (any(view$unsupported)) "with support ", "meets the budget.")
  }
}

# The optimum is a red diamond (18), and anything else a small dark mark.
shape_scale <- function(shapes) {
  if (length(shapes) == 0) {
    return(NULL)
  }
  look <- list(
    colour = ifelse(shapes == 18, palette_rcds[["red"]], "grey20"),
    size = ifelse(shapes == 18, 3.8, 1.5)
  )
  ggplot2::scale_shape_manual(
    NULL, values = shapes, limits = names(shapes),
    guide = ggplot2::guide_legend(order = 3, override.aes = look)
  )
}

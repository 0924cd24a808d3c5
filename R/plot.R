#' Plot the curves, the budget and the choice
#'
#' With one parameter this is the paper's Figure 1: a panel for the outcome and for each resource,
#' with intervals, the budget as a dashed line, the feasible strategies shaded and the optimum
#' marked. Strategies that the data support poorly are marked with a cross, and the caption says
#' why, with any other warning of the fit.
#'
#' With two parameters it is a map of the outcome, with the budget's boundary and the optimum;
#' strategies over the budget are hatched. Further parameters become panels.
#'
#' The colours are safe for colour-blind readers, and none carries meaning alone. Restyle the plot
#' as any other ggplot, and save it with [ggplot2::ggsave()]. Like every plot of this package, it
#' holds only results by strategy: no ids, no fit and nothing of the code that called it.
#'
#' @inheritParams optimal_strategy
#' @param labels A named character vector or list, with titles for any of the parameters,
#'   `outcome` and the resources.
#' @param percent A logical value: whether to show the outcome as a percentage. If `NULL`, a
#'   risk is: in a fit, an outcome of 0 or 1; in a data frame, one between them that is minimized.
#' @param type A string: the kind of a fit's intervals, `"normal"`, `"percentile"`,
#'   `"simultaneous"` or `"log"`. See [confint.rcds_fit()]. A map has no intervals.
#' @param simultaneous A logical value. `TRUE` is the same as `type = "simultaneous"`.
#' @return A ggplot.
#' @examples
#' plot_rcds(
#'   hiv_causal_table1,
#'   kappa = 4,
#'   labels = c(
#'     threshold = "CD4 threshold (cells/µl)", outcome = "Risk of virologic failure",
#'     resource = "Tests per person"
#'   )
#' )
#' @export
plot_rcds <- function(x, kappa = NULL, goal = NULL, ..., labels = NULL, percent = NULL,
                      simultaneous = FALSE, type = "normal") {
  check_no_dots(...)
  check_supplied("x")
  local_plain_numbers()
  if (check_flag(simultaneous)) {
    check_fit(x)
    type <- if (missing(type)) "simultaneous" else check_choice(type, "simultaneous")
  }
  view <- new_view(as_results(x, kappa, goal, type), labels, percent)
  if (length(view$parameters) == 1) plot_curves(view) else plot_map(view)
}

#' @rdname rcds_fit
#' @export
plot.rcds_fit <- function(x, ...) {
  draw(plot_rcds(x, ...))
}

# A ggplot keeps the frames in which it was built, and a method's frame leads to its caller's. So
# each plot is built by a plain function, which is given only what is drawn and uses all of it.
#
# `plot()` draws even inside a loop, and still hands over the ggplot.
draw <- function(plot) {
  print(plot)
  invisible(plot)
}

# From the palette of Okabe and Ito.
palette_rcds <- c(
  blue = "#0072B2", red = "#D55E00", green = "#009E73", sky = "#56B4E9", orange = "#E69F00"
)

theme_rcds <- function() {
  ggplot2::theme_bw(base_size = 11) + ggplot2::theme(
    panel.grid.minor = ggplot2::element_blank(),
    panel.grid.major = ggplot2::element_line(colour = "grey93"),
    strip.background = ggplot2::element_blank(), strip.placement = "outside",
    strip.text = ggplot2::element_text(size = ggplot2::rel(1)),
    legend.position = "bottom", legend.margin = ggplot2::margin(0, 4, 0, 4),
    plot.caption = ggplot2::element_text(hjust = 0), plot.caption.position = "plot"
  )
}

# Stacked panels whose titles stand in for that of the y axis.
side_panels <- function(rows, columns = NULL, ...) {
  ggplot2::facet_grid(
    ggplot2::vars(!!!rlang::syms(rows)), ggplot2::vars(!!!rlang::syms(as.character(columns))),
    scales = "free_y", switch = "y", ...
  )
}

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

capitalize <- function(text) {
  paste0(toupper(substring(text, 1, 1)), substring(text, 2))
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

#' The results as a table for a manuscript
#'
#' The layout of the paper's Table 1, as text: each estimate with its interval, under headings for
#' readers. Pass it to [knitr::kable()], or save it with [write.csv()].
#'
#' @inheritParams plot_rcds
#' @param level A number: the level of a data frame's intervals, for the headings. If `NULL`, it is
#'   worked out from the standard errors, or left unsaid.
#' @return A data frame of text, with a row a strategy.
#' @examples
#' manuscript_table(
#'   hiv_causal_table1, kappa = 4, level = 0.95,
#'   labels = c(threshold = "CD4 threshold", outcome = "Virologic failure", resource = "Tests")
#' )
#' @export
manuscript_table <- function(x, kappa = NULL, goal = NULL, ..., labels = NULL, percent = NULL,
                             level = NULL) {
  check_no_dots(...)
  check_supplied("x")
  view <- new_view(as_results(x, kappa, goal), labels, percent)
  table <- view$table
  level <- view$fit$level %||% shown_level(table) %||% if (!is.null(level)) check_proportion(level)
  columns <- lapply(table[view$parameters], format, trim = TRUE)
  names(columns) <- view$titles[view$parameters]
  for (curve in c("outcome", names(view$kappa))) {
    title <- sub(" (%)", ", %", view$titles[[curve]], fixed = TRUE)
    if (!all(is.na(table[[paste0(curve, "_lower")]]))) {
      title <- paste0(title, " (", if (!is.null(level)) paste0(100 * level, "% "), "CI)")
    }
    columns[[title]] <- format_estimates(table, curve)
  }
  if (!is.null(table[["ess"]])) {
    columns[["Followers (effective)"]] <- paste0(
      format_count(table$followers), " (", format_count(round(table$ess)), ")"
    )
  }
  columns[["Within budget"]] <- ifelse(
    table$optimal, "Yes, optimal", ifelse(table$feasible, "Yes", "No")
  )
  new_table(columns)
}

shown_level <- function(table) {
  z <- (table[["outcome_upper"]] - table$outcome) / table[["outcome_se"]]
  sole(round(2 * stats::pnorm(z[is.finite(z)]) - 1, 4))
}

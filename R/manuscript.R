#' The results as a table for a manuscript
#'
#' The layout of the paper's Table 1, as text: each estimate with its interval, under headings for
#' readers. Pass it to [knitr::kable()], or save it with [write.csv()].
#'
#' @inheritParams plot_rcds
#' @return A data frame of text, with a row a strategy.
#' @examples
#' manuscript_table(
#'   hiv_causal_table1, kappa = 4,
#'   labels = c(threshold = "CD4 threshold", outcome = "Virologic failure", resource = "Tests")
#' )
#' @export
manuscript_table <- function(x, kappa = NULL, goal = NULL, ..., labels = NULL, percent = NULL) {
  check_no_dots(...)
  check_supplied("x")
  view <- new_view(as_results(x, kappa, goal), labels, percent)
  table <- view$table
  columns <- lapply(table[view$parameters], format, trim = TRUE)
  names(columns) <- view$titles[view$parameters]
  for (curve in c("outcome", names(view$kappa))) {
    interval <- if (!all(is.na(table[[paste0(curve, "_lower")]]))) {
      paste0(" (", 100 * (view$fit$level %||% 0.95), "% CI)")
    }
    columns[[paste0(
      sub(" (%)", ", %", view$titles[[curve]], fixed = TRUE), interval
    )]] <- format_estimates(table, curve)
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

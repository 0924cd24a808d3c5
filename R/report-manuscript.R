#' The results as a table for a manuscript
#'
#' The layout of the paper's Table 1, as text: each estimate with its interval, under headings for
#' readers. Pass it to [knitr::kable()], or save it with [write.csv()].
#'
#' @inheritParams plot_rcds
#' @param level A number: the level of a data frame's intervals, for the headings. If `NULL`, it is
#'   worked out from the standard errors, or left unsaid.
#' @return A data frame of text, with a row a strategy. If the fit gave warnings, a last column,
#'   `Cautions`, has them in brief beside the strategies that they bear on.
#' @examples
#' manuscript_table(
#'   hiv_causal_table1, kappa = 4, level = 0.95,
#'   labels = c(threshold = "CD4 threshold", outcome = "Virologic failure", resource = "Tests")
#' )
#' @export
manuscript_table <- function(x, kappa = NULL, goal = NULL, ..., labels = NULL, percent = NULL,
                             level = NULL, type = "normal") {
  check_no_dots(...)
  check_supplied("x")
  local_plain_numbers()
  view <- new_view(as_results(x, kappa, goal, type), labels, percent)
  table <- view$table
  level <- view[["level"]] %||% shown_level(table) %||% if (!is.null(level)) check_proportion(level)
  columns <- lapply(table[view$parameters], format, trim = TRUE)
  names(columns) <- view$titles[view$parameters]
  kind <- switch(view$type, normal = "", log = "log-scale ", paste0(view$type, " "))
  for (curve in c("outcome", names(view$kappa))) {
    title <- sub(" (%)", ", %", view$titles[[curve]], fixed = TRUE)
    if (!all(is.na(table[[paste0(curve, "_lower")]]))) {
      title <- paste0(title, " (", if (!is.null(level)) paste0(100 * level, "% "), kind, "CI)")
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
  columns[["Within budget"]][view$unsupported] <- "Unknown"
  cautions <- vapply(view$flags, function(own) {
    paste(c(own[nzchar(own)], view$general), collapse = "; ")
  }, "")
  if (any(nzchar(cautions))) {
    columns[["Cautions"]] <- capitalize(unname(cautions))
  }
  new_table(columns)
}

shown_level <- function(table) {
  above <- table[["outcome_upper"]] - table$outcome
  below <- table$outcome - table[["outcome_lower"]]
  # An interval that was cut at the edge of the range, or is not a normal one, hides its level.
  z <- (above / table[["outcome_se"]])[abs(above - below) <= 1e-4 * above]
  sole(round(2 * stats::pnorm(z[is.finite(z)]) - 1, 4))
}

#' Acceptability against willingness to pay
#'
#' For each willingness to pay, the share of joint draws in which each strategy has the highest net
#' benefit: its gain in outcome times the willingness to pay, less its resource. Here a price takes
#' the place of that resource's budget. Caps on any other resources stay.
#'
#' @param fit A fit from [fit_rcds()], with inference.
#' @param willingness A numeric vector: amounts of the resource that one unit of outcome (for a
#'   risk, one event averted) is worth. If `NULL`, a range around the frontier's ratios.
#' @param x An object of class `rcds_acceptability`.
#' @inheritParams budget_frontier
#' @return A data frame of class `rcds_acceptability`, with a row for each willingness and
#'   strategy: `willingness`, the parameters, the `share` of draws, and whether the strategy is
#'   `best` by the estimates themselves. A strategy that no survivor follows is never the best.
#'   The attribute `cautions` has the fit's warnings in brief, which the plot shows too.
#' @family tools for a decision
#' @examples
#' plot(acceptability(example_fit(), willingness = seq(0, 200, by = 5)))
#' @export
acceptability <- function(fit, willingness = NULL, goal = NULL, ..., resource = NULL) {
  check_no_dots(...)
  draws <- decision_draws(fit)
  results <- one_resource(fit, goal, resource)
  willingness <- willingness %||% usual_willingness(results)
  if (
    length(willingness) == 0 || !is_number(willingness, length(willingness)) || any(willingness < 0)
  ) {
    abort_argument("willingness", "one or more numbers from 0 up", willingness)
  }
  estimates <- lapply(results$table[names(draws)], function(estimate) {
    blank_columns(rbind(estimate), results$unsupported)
  })
  strategies <- nrow(fit$grid)
  shares <- lapply(willingness, function(price) {
    tabulate(highest_benefit(draws, price, results), strategies) / nrow(draws$outcome)
  })
  best <- lapply(willingness, function(price) {
    seq_len(strategies) %in% highest_benefit(estimates, price, results)
  })
  table <- new_table(c(
    list(willingness = rep(willingness, each = strategies)),
    lapply(fit$grid, rep, times = length(willingness)),
    list(share = unlist(shares), best = unlist(best))
  ))
  structure(
    table, class = c("rcds_acceptability", "data.frame"), resource = results$resource,
    cautions = brief_cautions(without_fit(results))
  )
}

highest_benefit <- function(curves, price, results) {
  benefit <- -price * as_loss(curves$outcome, results$goal) - curves[[results$resource]]
  benefit[is.na(benefit) | !within_budget(curves, results$kappa)] <- -Inf
  replace(max.col(benefit, "first"), row_maxima(benefit) == -Inf, NA)
}

# Up to three times the ratio across the whole range of both curves, or twice the frontier's median.
usual_willingness <- function(results) {
  cost <- results$table[[results$resource]]
  outcome <- results$table$outcome
  ranked <- rank_strategies(cost, as_loss(outcome, results$goal), results$table$feasible)
  edge <- ranked$row[ranked$status == "frontier"]
  ratios <- c(
    3 * diff(range(cost, na.rm = TRUE)) / diff(range(outcome, na.rm = TRUE)),
    2 * stats::median(abs(diff(cost[edge]) / diff(outcome[edge])))
  )
  ratios <- ratios[is.finite(ratios) & ratios > 0]
  pretty(c(0, if (length(ratios) > 0) max(ratios) else 1), 40)
}

#' @rdname acceptability
#' @export
plot.rcds_acceptability <- function(x, ...) {
  check_no_dots(...)
  local_plain_numbers()
  draw(acceptability_plot(x))
}

acceptability_plot <- function(x) {
  grid <- as.data.frame(x)[setdiff(names(x), c("willingness", "share", "best"))]
  lines <- data.frame(
    willingness = x$willingness, share = 100 * x$share, best = x$best,
    strategy = name_strategy(grid)
  )
  peaks <- tapply(lines$share, factor(lines$strategy, unique(lines$strategy)), max)
  graded <- ncol(grid) == 1 && is.numeric(grid[[1]]) && sum(peaks > 0) > 7
  shown <- names(peaks)[peaks > 0 & (graded | rank(-peaks, ties.method = "first") <= 7)]
  lines$colour <- if (graded) grid[[1]] else factor(lines$strategy, shown)
  ggplot2::ggplot(
    lines[lines$strategy %in% shown, ], ggplot2::aes(.data$willingness, .data$share)
  ) +
    ggplot2::geom_line(
      ggplot2::aes(colour = .data$colour, group = .data$strategy), linewidth = 0.7
    ) +
    ggplot2::geom_point(data = lines[lines$best, ], shape = 1, size = 1.6) +
    (if (graded) {
      ggplot2::scale_colour_viridis_c(capitalize(names(grid)), end = 0.92)
    } else {
      ggplot2::scale_colour_viridis_d(NULL, end = 0.92)
    }) +
    ggplot2::labs(
      x = paste0(
        "Willingness to pay (", attr(x, "resource") %||% "resource", " per unit of outcome)"
      ),
      y = "Highest net benefit (% of draws)",
      caption = as_caption(
        "Circles mark the strategy that the estimates favour.",
        if (length(shown) < sum(peaks > 0)) "Lines show the seven that win most often.",
        attr(x, "cautions")
      )
    ) +
    ggplot2::expand_limits(y = c(0, 100)) +
    theme_rcds() +
    ggplot2::theme(legend.position = "right")
}

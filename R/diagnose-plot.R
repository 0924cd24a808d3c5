# A picture of each diagnostic.

#' @rdname diagnose_rcds
#' @export
plot.rcds_diagnosis <- function(x, which = names(x), ...) {
  check_no_dots(...)
  parts <- x[pick_models(which, names(x), character(), "which")]
  if (length(parts) > 1 && grDevices::dev.interactive(orNone = TRUE)) {
    asking <- grDevices::devAskNewPage(TRUE)
    on.exit(grDevices::devAskNewPage(asking))
  }
  plots <- lapply(parts, plot)
  invisible(if (length(plots) == 1) plots[[1]] else plots)
}

# Strategies along an axis: by their parameter if they have one, and otherwise by their number.
strategy_axis <- function(part) {
  grid <- as.data.frame(part)[attr(part, "parameters")]
  if (ncol(grid) == 1 && is.numeric(grid[[1]])) {
    list(x = grid[[1]], title = capitalize(names(grid)))
  } else {
    list(x = as.vector(vctrs::vec_group_id(grid)), title = "Strategy, in the order of the grid")
  }
}

#' @export
plot.rcds_followers <- function(x, ...) {
  local_plain_numbers()
  draw(followers_plot(x))
}

followers_plot <- function(x) {
  strategy <- plotted_strategy(x)
  table <- x[!is.na(strategy), ]
  strategy <- strategy[!is.na(strategy)]
  so_far <- function(values) stats::ave(values, strategy, FUN = cumsum)
  states <- c("Lost", "Too late", "Too early", "Following")
  bars <- data.frame(
    strategy = strategy, time = table$time, state = factor(rep(states, each = nrow(table)), states),
    clones = c(so_far(table$lost), so_far(table$too_late), so_far(table$too_early), table$following)
  )
  ggplot2::ggplot(bars, ggplot2::aes(.data$time, .data$clones, fill = .data$state)) +
    ggplot2::geom_col(width = 1) +
    ggplot2::scale_fill_manual(
      NULL, values = unname(c("grey80", palette_rcds[c("sky", "orange", "blue")]))
    ) +
    ggplot2::facet_wrap(ggplot2::vars(.data$strategy)) +
    ggplot2::labs(x = "Period", y = "Clones") +
    theme_rcds()
}

#' @export
plot.rcds_weights <- function(x, ...) {
  local_plain_numbers()
  draw(weights_plot(x))
}

weights_plot <- function(x) {
  axis <- strategy_axis(x)
  panels <- c("Mean weight", "Weight (log10)", "Clones")
  lines <- c("Mean", "Expected mean", "Maximum", "99th percentile", "Followers", "Effective size")
  points <- data.frame(
    x = axis$x, model = capitalize(x$model),
    panel = factor(rep(panels, each = 2 * nrow(x)), panels),
    line = factor(rep(lines, each = nrow(x)), lines),
    value = c(x$mean, x$expected, log10(x$maximum), log10(x$p99), x$followers, x$ess)
  )
  ggplot2::ggplot(
    points, ggplot2::aes(.data$x, .data$value, colour = .data$line, shape = .data$line)
  ) +
    ggplot2::geom_point(size = if (nrow(x) > 400) 0.4 else 1.4, na.rm = TRUE) +
    ggplot2::scale_colour_manual(
      NULL, values = rep(unname(palette_rcds[c("blue", "orange")]), 3)
    ) +
    ggplot2::scale_shape_manual(NULL, values = c(16, 1, 17, 2, 15, 0)) +
    side_panels("panel", "model") +
    ggplot2::labs(x = axis$title, y = NULL) +
    theme_rcds()
}

#' @export
plot.rcds_probabilities <- function(x, ...) {
  local_plain_numbers()
  draw(probabilities_plot(x))
}

probabilities_plot <- function(x) {
  bands <- paste0(x$from, "-", x$to)
  kinds <- c("Asked to act", "Asked to wait")
  bars <- data.frame(
    band = factor(bands, unique(bands)), model = x$model, kind = rep(kinds, each = nrow(x)),
    rows = c(x$asked_to_act, x$asked_to_wait),
    extreme = factor(
      c(x$to <= 0.01, x$from >= 0.99), c(FALSE, TRUE), c("Possible", "All but unheard of")
    )
  )
  ggplot2::ggplot(bars, ggplot2::aes(.data$band, .data$rows, fill = .data$extreme)) +
    ggplot2::geom_col() +
    ggplot2::scale_fill_manual(NULL, values = unname(palette_rcds[c("blue", "red")])) +
    ggplot2::scale_y_continuous(labels = format_count) +
    side_panels("kind", "model") +
    ggplot2::labs(x = "Fitted probability", y = "Rows with followers") +
    theme_rcds() +
    ggplot2::theme(axis.text.x = ggplot2::element_text(angle = 45, hjust = 1))
}

balance_panels <- function(x) {
  leaving <- ifelse(x$group == "acted", "Lost to follow-up", "Stayed in follow-up")
  panels <- ifelse(x$model == "censoring", leaving, paste0(x$model, ": ", x$group))
  factor(panels, unique(panels))
}

#' @export
plot.rcds_balance <- function(x, ...) {
  local_plain_numbers()
  draw(balance_plot(x))
}

balance_plot <- function(x) {
  if (nrow(x) == 0) {
    abort_rcds(
      "argument",
      c("No covariate varies among the followers.", i = "Name some in {.arg covariates}.")
    )
  }
  largest <- sort(tapply(pmax(abs(x$before), abs(x$after)), x$covariate, max))
  stages <- c("Before weighting", "After weighting")
  points <- data.frame(
    covariate = factor(x$covariate, utils::tail(names(largest), 25)),
    panel = balance_panels(x), stage = factor(rep(stages, each = nrow(x)), stages),
    difference = c(x$before, x$after)
  )
  ggplot2::ggplot(
    points[!is.na(points$covariate), ], ggplot2::aes(.data$difference, .data$covariate)
  ) +
    ggplot2::geom_vline(xintercept = c(-0.03, 0.03), linetype = "dashed", colour = "grey45") +
    ggplot2::geom_point(ggplot2::aes(colour = .data$stage, shape = .data$stage), size = 2) +
    ggplot2::scale_colour_manual(NULL, values = unname(palette_rcds[c("orange", "blue")])) +
    ggplot2::scale_shape_manual(NULL, values = c(2, 16)) +
    ggplot2::facet_wrap(ggplot2::vars(.data$panel), ncol = 2) +
    ggplot2::labs(x = "Standardized difference from all who were asked", y = NULL) +
    theme_rcds()
}

#' @export
plot.rcds_curves <- function(x, ...) {
  local_plain_numbers()
  draw(curves_plot(x))
}

curves_plot <- function(x) {
  axis <- strategy_axis(x)
  points <- data.frame(
    x = axis$x, curve = factor(capitalize(x$curve), capitalize(unique(x$curve))), smooth = x$smooth,
    own = x$own, margin = normal_quantile(0.95) * x$own_se
  )
  limits <- ggplot2::aes(
    y = .data$own, ymin = .data$own - .data$margin, ymax = .data$own + .data$margin
  )
  smooth <- if (anyDuplicated(points$curve)) ggplot2::geom_line else ggplot2::geom_point
  ggplot2::ggplot(points, ggplot2::aes(.data$x, .data$smooth)) +
    ggplot2::geom_pointrange(
      limits, size = 0.15, linewidth = 0.3, colour = "grey35", na.rm = TRUE
    ) +
    smooth(colour = palette_rcds[["blue"]], na.rm = TRUE) +
    side_panels("curve") +
    ggplot2::labs(
      x = axis$title, y = NULL,
      caption = "Line: the fit. Points: each strategy's own weighted mean and 95% interval."
    ) +
    theme_rcds()
}

# Each row's strategy as a factor of four, spread over the grid. The other strategies are NA.
plotted_strategy <- function(x) {
  strategy <- name_strategy(as.data.frame(x)[attr(x, "parameters")])
  factor(strategy, unique(strategy)[spread_over(length(unique(strategy)), 4)])
}

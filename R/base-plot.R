# What all the plots share.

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

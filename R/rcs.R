#' Restricted cubic spline
#'
#' A smooth term for formulas: cubic between its knots and straight beyond the outer ones. It
#' works in the formulas of [fit_rcds()] whether or not rcds is attached, and in [glm()] and the
#' like when it is.
#'
#' Given a number, the knots are at Harrell's quantiles: equally spaced from 0.1 to 0.9 for three
#' knots, from 0.05 to 0.95 for four to six, and from 0.025 to 0.975 for more. Knots that
#' coincide count once, and with fewer than three the term is a straight line.
#'
#' The rms package has a function of the same name. In the formulas of rcds, `rcs()` is always
#' this one. Anywhere else, once rms is attached, it is that of rms, whichever was attached last.
#'
#' @param x A numeric vector.
#' @param knots A numeric vector: the number of knots, at least 3, or their places.
#' @param ... Nothing, except arguments for the function of rms when that is attached.
#' @return A matrix with a column fewer than there are knots, and the attribute `knots`.
#' @examples
#' attr(rcs(seq(200, 500, by = 10), 4), "knots")
#' lm(dist ~ rcs(speed, c(8, 15, 22)), cars)
#' @export
rcs <- function(x, knots = 4, ...) {
  call <- sys.call()
  if ("package:rms" %in% search() && is.name(call[[1]])) {
    call[[1]] <- get("rcs", "package:rms")
    names(call)[names(call) == "knots"] <- "parms"
    return(eval(call, parent.frame()))
  }
  restricted_spline(x, knots, ...)
}

restricted_spline <- function(x, knots = 4, ..., fixed = FALSE, deferred = FALSE) {
  check_no_dots(...)
  if (!is.numeric(x) || NCOL(x) != 1) {
    abort_argument("x", "a numeric vector", x)
  }
  x <- as.double(x)
  if (!fixed) {
    knots <- place_knots(x, knots)
  }
  if (deferred) {
    return(structure(x, deferred_knots = knots))
  }
  basis <- spline_basis(x, knots)
  attr(basis, "knots") <- knots
  class(basis) <- c("rcds_spline", "matrix", "array")
  basis
}

place_knots <- function(x, knots) {
  if (is_whole(knots) && knots >= 3 && knots <= 100) {
    outer <- if (knots == 3) 0.1 else if (knots <= 6) 0.05 else 0.025
    shares <- seq(outer, 1 - outer, length.out = knots)
    places <- stats::quantile(x, shares, names = FALSE, na.rm = anyNA(x))
    return(unique(places[is.finite(places)]))
  }
  if (!is_number(knots, length(knots)) || length(unique(knots)) < 3) {
    abort_argument("knots", "a number of knots from 3 to 100, or three or more places", knots)
  }
  sort(unique(as.double(knots)))
}

# Harrell's truncated power basis, divided by the squared range of the knots to keep x's unit.
spline_basis <- function(x, knots) {
  last <- length(knots)
  basis <- matrix(x, length(x), max(last - 1, 1))
  colnames(basis) <- seq_len(ncol(basis))
  if (last < 3) {
    return(basis)
  }
  cube <- function(knot) {
    beyond <- pmax(x - knot, 0)
    beyond * beyond * beyond / (knots[last] - knots[1])^2
  }
  near <- cube(knots[last - 1])
  far <- cube(knots[last])
  for (j in seq_len(last - 2)) {
    share <- (knots[last] - knots[j]) / (knots[last] - knots[last - 1])
    basis[, j + 1] <- cube(knots[j]) - share * near + (share - 1) * far
  }
  basis
}

#' @importFrom stats makepredictcall
#' @export
makepredictcall.rcds_spline <- function(var, call) {
  if (!rlang::is_call(call, "rcs")) {
    return(call)
  }
  x <- match.call(rcs, call)$x
  as.call(list(quote(rcds::rcs), x, knots = attr(var, "knots"), fixed = TRUE))
}

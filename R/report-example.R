#' A small fit to try things on
#'
#' Seven of the paper's strategies on 8,000 simulated people, with a budget of 4 tests. The
#' examples in these help pages use it.
#'
#' @param ... Arguments of [fit_rcds()] that replace or add to the example's.
#' @return An object of class `rcds_fit`.
#' @examples
#' example_fit()
#' example_fit(kappa = 4.5, inference = "none")
#' @export
example_fit <- function(...) {
  call <- quote(rcds::fit_rcds(
    data = rcds::simulate_hiv_cohort(8000, seed = 1),
    strategies = rcds::monitoring_strategies(
      "cd4", seq(200, 500, by = 50), c(2, 7), c(8, 13), override = ~ rna > 200 | aids == 1
    ),
    action = tested ~ factor(pmin(since_last, 13)) + cd4 + I(rna > 200) + aids + sex,
    outcome = failure ~ rcs(threshold, 3), resource = tested ~ rcs(threshold, 3),
    horizon = 24, outcome_window = c(22, 26), kappa = 4, replicates = 100, seed = 1
  ))
  eval(rlang::call_modify(call, !!!list(...)), globalenv())
}

test_that("with one parameter the search ends where the resource curve meets the budget", {
  fit <- fit_hiv(outcome = tested ~ threshold, outcome_window = NULL, resource = tested ~ threshold)
  slope <- coef(fit, "resource")
  goal <- if (coef(fit, "outcome")[2] > 0) "maximize" else "minimize"
  best <- optimal_strategy(fit, 2.6, goal, continuous = TRUE)
  expect_equal(best$threshold, unname((log(2.6) - slope[1]) / slope[2]), tolerance = 1e-7)
  expect_named(best, names(as.data.frame(fit)))
  expect_equal(optimal_strategy(fit, Inf, goal, continuous = TRUE)$threshold, 500)
  expect_warning(
    optimal_strategy(fit, 1, continuous = TRUE), "threshold 200", class = "rcds_warning_infeasible"
  )
})

test_that("with two parameters it finds the optimum of the fitted surfaces", {
  expect_warning(
    fit <- fit_two_stage(outcome = y ~ x1 + x2 + I(x1^2) + I(x2^2), resource = a ~ x1 + x2),
    class = "rcds_warning_out_of_range"
  )
  b <- unname(coef(fit, "outcome"))
  d <- unname(coef(fit, "resource"))
  free <- -b[2:3] / (2 * b[4:5])
  found <- function(kappa) {
    unlist(optimal_strategy(fit, kappa, continuous = TRUE)[1:2], use.names = FALSE)
  }
  expect_equal(found(Inf), free, tolerance = 1e-4)
  # Lagrange's condition, for a budget a little below the free optimum's use.
  direction <- d[2:3] / b[4:5]
  bound <- free - 0.1 * direction / sum(d[2:3] * direction)
  expect_equal(found(sum(d * c(1, bound))), bound, tolerance = 2e-3)
})

test_that("the search needs a fit that is smooth", {
  expect_error(
    optimal_strategy(hiv_causal_table1, 4, continuous = TRUE), class = "rcds_error_argument"
  )
  expect_error(
    optimal_strategy(fit_hiv(outcome = failure ~ factor(threshold)), continuous = TRUE),
    class = "rcds_error_prediction"
  )
})

test_that("a misspelt or absent argument is named", {
  expect_error(fit_hiv(kapa = 4), "Did you mean `kappa`", class = "rcds_error_argument")
  expect_error(fit_hiv(replicate = 4), "Did you mean `replicates`", class = "rcds_error_argument")
  expect_error(fit_rcds(hiv, hiv_strategies()), "`action` is needed", class = "rcds_error_argument")
})

test_that("every argument refuses what it cannot mean", {
  bad <- list(
    data = as.matrix(hiv), data = hiv[0, ], strategies = 1:3, action = ~cd4, outcome = "failure",
    resource = list(tested ~ 1), horizon = 0, horizon = 2.5, kappa = NA, kappa = c(3, 4),
    goal = "min", id = 1, outcome_window = c(14, 10), outcome_window = 12, truncate = 99,
    outcome_family = Gamma(), outcome_family = binomial("log"), inference = "jackknife",
    level = 95, seed = "a", threads = 0, terminal = TRUE, censoring = ~cd4
  )
  for (place in seq_along(bad)) {
    expect_error(do.call(fit_hiv, bad[place]), names(bad)[place], class = "rcds_error_argument")
  }
  expect_error(fit_hiv(inference = "bootstrap", replicates = 1), class = "rcds_error_argument")
})

test_that("a response must suit its family", {
  expect_error(fit_hiv(resource_family = binomial), "id 1", class = "rcds_error_response")
  expect_error(fit_hiv(outcome = I(-qaly) ~ 1), "gaussian", class = "rcds_error_response")
})

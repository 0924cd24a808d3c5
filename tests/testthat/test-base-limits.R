test_that("an id used as a factor is refused by name, in any model", {
  expect_error(
    fit_hiv(action = tested ~ cd4 + factor(id)), "factor\\(id\\)", class = "rcds_error_limit"
  )
  expect_error(
    fit_hiv(outcome = failure ~ threshold + factor(id)), "factor\\(id\\)",
    class = "rcds_error_limit"
  )
  expect_error(fit_hiv(action = tested ~ as.character(qaly)), "qaly", class = "rcds_error_limit")
  expect_error(
    fit_hiv(estimator = "doubly_robust", history = ~ factor(id):I(cd4 < threshold)), "history",
    class = "rcds_error_limit"
  )
})

test_that("too many strategies, replicates or rows are refused before any is made", {
  expect_error(
    fit_hiv(strategies = hiv_strategies(1:2e6)), "people times strategies",
    class = "rcds_error_limit"
  )
  expect_error(
    fit_hiv(inference = "bootstrap", replicates = 1e9), "replicates", class = "rcds_error_limit"
  )
  expect_error(
    fit_hiv(strategies = hiv_strategies(1:1e5), estimator = "doubly_robust"),
    "regresses", class = "rcds_error_limit"
  )
  expect_error(simulate_hiv_cohort(1e8), class = "rcds_error_limit")
  visits <- data.frame(id = 1, at = c(0, 1e9), cd4 = 1)
  expect_error(person_periods(visits, "id", "at", "cd4", 1), "period", class = "rcds_error_limit")
  fine <- function(name) hiv_strategies(1:2000, parameter = name)
  expect_error(
    joint_strategies(a = fine("x"), b = fine("y"), c = fine("z")), class = "rcds_error_limit"
  )
})

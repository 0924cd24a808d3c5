test_that("a seed fixes the cohort, on any number of threads", {
  simulate <- function(threads) {
    withr::with_options(list(rcds.threads = threads), simulate_hiv_cohort(1200, 5))
  }
  expect_identical(simulate(1), simulate(2))
  expect_false(identical(simulate(1)$cd4, simulate_hiv_cohort(1200, 6)$cd4))
})

test_that("results show only on the row after their test", {
  changed <- which(diff(hiv$cd4) != 0 & diff(hiv$id) == 0)
  expect_all(hiv$tested[changed] == 1)
  expect_equal(is.na(hiv$failure), hiv$tested == 0)
  expect_equal(hiv$since_last, plain_since(hiv$tested, hiv))
})

test_that("a cohort run under a strategy never departs from it", {
  for (grace in c("uniform", "natural")) {
    strategy <- hiv_strategies(350, grace = grace)
    cohort <- simulate_hiv_cohort(500, 1, strategy = strategy)
    weights <- clone_weights(fit_hiv(data = cohort, strategies = strategy, action = tested ~ 1))
    expect_all(is.na(weights$censored_at))
  }
})

test_that("the true curves lie inside Table 1's intervals, and the true optimum is near 320", {
  published <- hiv_causal_table1[hiv_causal_table1$threshold %in% c(200, 310, 340, 420, 500), ]
  truth <- true_curves(
    hiv_strategies(published$threshold), ~failure, ~tested, 24,
    outcome_window = c(22, 26), n = 50000, seed = 1
  )
  expect_all(
    truth$outcome > published$outcome_lower & truth$outcome < published$outcome_upper
  )
  expect_all(
    truth$resource > published$resource_lower & truth$resource < published$resource_upper
  )
  expect_equal(optimal_strategy(truth, 4)$threshold, 310)
})

test_that("a cohort follows one strategy, of a class that suits it", {
  expect_error(simulate_hiv_cohort(10, strategy = hiv_strategies()), class = "rcds_error_argument")
  expect_error(
    simulate_hiv_cohort(10, strategy = initiation_strategies("cd4", 350)),
    class = "rcds_error_argument"
  )
})

test_that("Table 1 gives the paper's three answers", {
  expect_equal(optimal_strategy(hiv_causal_table1, 4)$threshold, 320)
  expect_equal(optimal_strategy(hiv_causal_table1, 4.7)$threshold, 410)
  expect_warning(
    none <- optimal_strategy(hiv_causal_table1, 3), "cheapest is threshold 200",
    class = "rcds_warning_infeasible"
  )
  expect_equal(none, hiv_causal_table1[0, ])
})

test_that("the budget itself is feasible, and a tie goes to the cheaper", {
  table <- data.frame(x = 1:4, outcome = c(5, 3, 3, 1), resource = c(1, 3, 2, 0.1 + 0.2 + 3))
  expect_equal(optimal_strategy(table, 3)$x, 3)
  expect_equal(optimal_strategy(table, 3.3)$x, 4)
  expect_equal(optimal_strategy(table, 3, "maximize")$x, 1)
})

test_that("a fit's budget and goal are the defaults, and others need no refit", {
  fit <- fit_hiv(kappa = 2.6, goal = "maximize")
  table <- as.data.frame(fit)
  expect_equal(table$feasible, table$resource <= 2.6)
  expect_equal(optimal_strategy(fit)$outcome, max(table$outcome[table$feasible]))
  other <- optimal_strategy(fit, Inf, "minimize")
  expect_equal(other$outcome, min(table$outcome))
  expect_true(other$optimal && other$feasible)
})

test_that("no feasible strategy is ever better than the choice", {
  withr::local_seed(1)
  for (trial in 1:50) {
    table <- data.frame(outcome = sample(5, 8, TRUE), resource = sample(5, 8, TRUE))
    kappa <- sample(table$resource, 1)
    feasible <- table[table$resource <= kappa, ]
    expect_equal(
      optimal_strategy(table, kappa), feasible[order(feasible$outcome, feasible$resource)[1], ],
      ignore_attr = TRUE
    )
  }
})

test_that("a table needs its two columns", {
  expect_error(
    optimal_strategy(data.frame(outcome = 1), 4), "resource", class = "rcds_error_column"
  )
  expect_error(optimal_strategy(1:3), class = "rcds_error_argument")
})

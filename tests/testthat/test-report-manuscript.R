test_that("the published table comes out as it was printed", {
  table <- manuscript_table(
    hiv_causal_table1, 4, level = 0.95, labels = c(outcome = "Failure", resource = "Tests")
  )
  expect_named(table, c("Threshold", "Failure, % (95% CI)", "Tests (95% CI)", "Within budget"))
  expect_equal(
    unlist(table[13, ], use.names = FALSE),
    c("320", "8.27 (4.91, 11.62)", "3.96 (3.84, 4.08)", "Yes, optimal")
  )
  expect_named(manuscript_table(fit_hiv())[3:4], c("Resource per person", "Followers (effective)"))
})

test_that("a fit's own table keeps its level and its goal, and asks for its budget", {
  fit <- fit_hiv(inference = "sandwich", level = 0.8, goal = "maximize", kappa = 2.6)
  table <- as.data.frame(fit)
  expect_match(names(manuscript_table(table, 2.6))[3], "(80% CI)", fixed = TRUE)
  expect_match(names(manuscript_table(confint(fit)))[3], "(CI)", fixed = TRUE)
  expect_equal(optimal_strategy(table, 2.6), optimal_strategy(fit))
  expect_error(optimal_strategy(table), "kappa", class = "rcds_error_argument")
})

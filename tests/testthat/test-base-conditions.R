test_that("numbers in messages read the same under any options", {
  withr::local_options(OutDec = ",", scipen = -9, digits = 2, warn = 2)
  expect_equal(format_count(1234567), "1,234,567")
  expect_equal(c(format_id(100000L), format_id(2.5)), c("100000", "2.5"))
  grid <- data.frame(x = seq(-0.3, 0.3, 0.1))
  expect_equal(name_strategy(grid, 4:5), c("x 0", "x 0.1"))
  expect_equal(describe_grid(grid), "x -0.3 to 0.3")
  expect_match(describe_rule(hiv_strategies()), "every 2-7 periods")
})

test_that("a fit is the same under strict options", {
  expected <- as.data.frame(fit_hiv(estimator = "doubly_robust"))
  # R keeps these switched on when they are merely unset, so they are put back to FALSE.
  withr::defer(options(
    warnPartialMatchDollar = FALSE, warnPartialMatchArgs = FALSE, warnPartialMatchAttr = FALSE
  ))
  withr::local_options(
    na.action = "na.fail", warnPartialMatchDollar = TRUE, warnPartialMatchArgs = TRUE,
    warnPartialMatchAttr = TRUE, OutDec = ",", scipen = 999, digits = 3
  )
  expect_equal(as.data.frame(expect_silent(fit_hiv(estimator = "doubly_robust"))), expected)
})

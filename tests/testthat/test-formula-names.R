curves <- function(...) as.data.frame(fit_hiv(...))

test_that("elements, packages and a function's arguments are no variables", {
  code <- quote(a$b + c@d + e[[f]] + g[, 1] + sapply(h, base::abs) + (function(i) i + j)(k))
  expect_setequal(variables_in(code), c("a", "c", "e", "f", "g", "h", "j", "k"))
})

test_that("another table may give a constant, but not a value a row", {
  table <- hiv
  centre <- mean(hiv$cd4)
  expect_equal(
    curves(outcome = failure ~ I(abs(threshold - mean(table$cd4)))),
    curves(outcome = failure ~ I(abs(threshold - centre)))
  )
  boxed <- list(cd4 = hiv$cd4)
  actions <- c(tested ~ table$cd4, tested ~ I(aids * boxed[["cd4"]]), tested ~ table[, "cd4"])
  for (action in actions) {
    expect_error(fit_hiv(action = action), "outside", class = "rcds_error_column")
  }
})

test_that("a package's prefix changes nothing", {
  expect_equal(
    curves(
      action = tested ~ rcds::rcs(cd4, 3) + stats::offset(since_last / 5),
      outcome = failure ~ rcds::rcs(threshold, 3) + stats::offset(age / 50)
    ),
    curves(
      action = tested ~ rcs(cd4, 3) + offset(since_last / 5),
      outcome = failure ~ rcs(threshold, 3) + offset(age / 50)
    )
  )
})

test_that("dates and durations are numbers in their own unit", {
  dated <- transform(
    hiv, age = as.Date("2000-01-01") + age, tests = as.difftime(tested, units = "days")
  )
  fit <- fit_hiv(data = dated, outcome = failure ~ rcs(age, 3), resource = tests ~ threshold + age)
  plain <- fit_hiv(outcome = failure ~ rcs(age, 3), resource = tested ~ threshold + age)
  expect_equal(as.data.frame(fit), as.data.frame(plain))
  expect_error(
    hiv_strategies(as.difftime(1:2, units = "days")), "difftime", class = "rcds_error_argument"
  )
})

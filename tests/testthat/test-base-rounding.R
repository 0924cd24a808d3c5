as_float <- function(x) readBin(writeBin(x, raw(), size = 4), "double", length(x), size = 4)
curves <- function(...) as.data.frame(fit_hiv(...))[c("outcome", "resource", "followers")]

# In tenths everything is a whole number, so that analysis has no rounding in it.
tenths <- transform(hiv, score = round(cd4 / 50))
scaled <- function(change) transform(tenths, score = change(score))
by_score <- function(data, strategies, outcome = failure ~ factor(threshold), ...) {
  curves(
    data = data, strategies = strategies, outcome = outcome, resource = tested ~ factor(threshold),
    ...
  )
}
watch <- function(values, ...) monitoring_strategies("score", values, c(2, 7), c(8, 13), ...)

test_that("only rounding makes two numbers equal", {
  expect_all(nearly_equal(
    c(0.1 + 0.2, as_float(0.7), 0.3 - 0.1 - 0.2, 1 / 3, Inf), c(0.3, 0.7, 0, as_float(1 / 3), Inf)
  ))
  expect_false(any(nearly_equal(
    c(2^53, 16777216, 1.7e9, 1e-20, 0.5, 0.7, 1e308, NA, 350),
    c(2^53 - 1, 16777217, 1.7e9 + 0.001, 0, 0.50000001, 0.70000001, Inf, 1, 350.00001)
  )))
})

test_that("a marker at a threshold is at it, however either was computed or stored", {
  exact <- by_score(tenths, watch(4:9))
  expect_equal(by_score(scaled(function(x) x / 10), watch(seq(0.4, 0.9, 0.1))), exact)
  expect_equal(by_score(scaled(function(x) as_float(x / 10)), watch(4:9 / 10)), exact)
  expect_equal(by_score(scaled(function(x) x / 10), watch(as_float(4:9 / 10))), exact)
  expect_equal(by_score(scaled(function(x) (x - 7) / 10), watch(seq(-0.3, 0.2, 0.1))), exact)
  expect_equal(by_score(scaled(function(x) x + 1.7e9), watch(4:9 + 1.7e9)), exact)
  expect_equal(by_score(scaled(function(x) as.difftime(x, units = "days")), watch(4:9)), exact)
  skip_if_not_installed("bit64")
  expect_equal(by_score(scaled(bit64::as.integer64), watch(bit64::as.integer64(4:9))), exact)
})

test_that("overrides, terms and the default history forgive rounding too", {
  floats <- scaled(function(x) as_float(x / 10))
  expect_equal(
    by_score(
      floats, watch(c(0.8, 0.9), override = ~ score <= 0.6), estimator = "doubly_robust",
      action = tested ~ since_last + I(score == 0.7) + cut(score, c(-1, 0.3, 0.8, 99))
    ),
    by_score(
      tenths, watch(c(8, 9), override = ~ score <= 6), estimator = "doubly_robust",
      action = tested ~ since_last + I(score == 7) + cut(score, c(-1, 3, 8, 990))
    ),
    tolerance = 1e-6
  )
  found <- evaluate_in(quote(x %in% c(0.7, 2)), list(x = c(as_float(0.7), 0.71, NA)), NULL)
  expect_equal(found, c(TRUE, FALSE, FALSE))
})

test_that("a custom rule sees its parameters and the data alike", {
  rule <- function(data, threshold) ifelse(data$score < threshold, 0.3, 0.2)
  custom <- function(values) custom_strategies(rule, data.frame(threshold = values))
  later <- function(data) data[data$time > 0, ]
  expect_equal(
    by_score(later(scaled(function(x) as_float(x / 10))), custom(seq(0.4, 0.9, 0.1))),
    by_score(later(tenths), custom(4:9))
  )
})

test_that("grids and predictions take two roundings of a number for one", {
  expect_error(watch(c(0.3, 0.1 + 0.2)), "0.3 twice", class = "rcds_error_argument")
  expect_error(
    custom_strategies(function(data, a) a, data.frame(a = c(0.7, as_float(0.7)))), "twice",
    class = "rcds_error_argument"
  )
  joint <- joint_strategies(a = watch(seq(0.4, 0.9, 0.1)), b = watch(4:9 / 10))
  expect_identical(joint$parts$b$grid, joint$grid)
  fit <- fit_hiv(
    data = scaled(function(x) x / 10), strategies = watch(c(0.4, 0.6, 0.8)),
    outcome = failure ~ factor(threshold), resource = tested ~ threshold
  )
  expect_equal(predict(fit, as_float(c(0.4, 0.6, 0.8))), predict(fit))
})

test_that("rounding is no change over time, and a second in a date is one", {
  shaken <- hiv
  shaken$age <- ifelse(hiv$time %% 2 == 0, round(hiv$age) + 0.1, as_float(round(hiv$age) + 0.1))
  expect_equal(curves(data = shaken), curves(data = transform(hiv, age = round(age) + 0.1)))
  expect_error(
    fit_hiv(data = transform(hiv, age = 1.7e9 + time)), class = "rcds_error_time_varying"
  )
  stored <- hiv
  stored$age <- poly(hiv$age, 3)
  expect_equal(
    curves(data = stored, outcome = failure ~ threshold + age, resource = tested ~ 1),
    curves(outcome = failure ~ threshold + poly(age, 3), resource = tested ~ 1)
  )
})

test_that("rounding on tested rows is not taken for a test's result", {
  data <- transform(hiv, dose = (id %% 7 + 0.3) * ifelse(cumsum(tested) %% 2 == 0, 1, 1 + 4e-16))
  expect_equal(
    curves(data = data, action = tested ~ since_last + dose),
    curves(data = transform(hiv, dose = id %% 7 + 0.3), action = tested ~ since_last + dose)
  )
})

test_that("periods may be durations, or whole but for rounding", {
  expect_equal(curves(data = transform(hiv, time = time * 0.1 * 10), horizon = 1.2 / 0.1), curves())
  expect_equal(curves(data = transform(hiv, time = as.difftime(time, units = "weeks"))), curves())
})

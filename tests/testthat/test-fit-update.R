analyse <- function(rows, outcome = failure ~ threshold, ...) {
  strategies <- hiv_strategies()
  quietly(fit_rcds(
    rows, strategies, right_action, outcome, tested ~ threshold, 12, outcome_window = c(10, 14),
    inference = "none", ...
  ))
}
expect_same_fit <- function(fit, expected) {
  expect_equal(as.data.frame(quietly(fit)), as.data.frame(expected))
}
reopen <- function(fit) unserialize(serialize(fit, NULL))
with_sex <- analyse(hiv, failure ~ threshold + sex)

test_that("a fit made by a wrapper, lapply() or do.call() is updated on its own arguments", {
  rows <- hiv[hiv$id <= 500, ]
  strategies <- hiv_strategies(c(100, 900))
  budget <- 2.6
  expect_same_fit(
    update(analyse(hiv, kappa = budget), outcome = . ~ . + sex),
    analyse(hiv, failure ~ threshold + sex, kappa = 2.6)
  )
  fits <- quietly(lapply(
    list(hiv, rows), fit_rcds, hiv_strategies(), right_action, failure ~ threshold,
    tested ~ threshold, 12, outcome_window = c(10, 14), inference = "none"
  ))
  expect_same_fit(quietly(lapply(fits, update, outcome = . ~ . + sex))[[1]], with_sex)
  called <- fit_hiv(outcome = failure ~ threshold, resource = tested ~ threshold)
  gc()
  expect_same_fit(do.call(update, list(called, outcome = . ~ . + sex)), with_sex)
})

test_that("where the fit was made, the data are read afresh", {
  rows <- hiv
  fit <- quietly(fit_rcds(
    rows, hiv_strategies(), right_action, failure ~ threshold, tested ~ threshold, 12,
    outcome_window = c(10, 14), inference = "none"
  ))
  rows$gender <- rows$sex
  change <- . ~ . + gender
  expect_same_fit(update(fit, outcome = change), with_sex)
  expect_identical(update(fit, kappa = 3, evaluate = FALSE)$data, quote(rows))
})

test_that("the old formula and the change each keep their own variables, after saving too", {
  older_than <- function(limit) failure ~ threshold + I(age > limit)
  above <- function(level) . ~ . + I(threshold > level)
  limit <- level <- 0
  fit <- analyse(hiv, older_than(40))
  expected <- analyse(hiv, failure ~ threshold + I(age > 40) + I(threshold > 300))
  expect_same_fit(update(fit, outcome = above(300)), expected)
  expect_same_fit(update(reopen(fit), outcome = above(300), data = hiv), expected)
})

test_that("a saved fit asks for its data, and takes no others of the same name", {
  saved <- reopen(analyse(hiv))
  expect_error(update(saved, kappa = 3), "`data`", class = "rcds_error_argument")
  rows <- hiv[hiv$id <= 500, ]
  expect_error(update(saved, kappa = 3), "same people", class = "rcds_error_argument")
  rows <- hiv
  expect_same_fit(update(saved, outcome = . ~ . + sex), with_sex)
})

test_that("a list of formulas takes one change for all, or one for each", {
  fit <- fit_hiv(resource = list(tests = tested ~ threshold, cost = I(2 * tested) ~ threshold))
  widths <- function(change) {
    updated <- quietly(update(fit, resource = change))
    lengths(list(coef(updated, "tests"), coef(updated, "cost")))
  }
  expect_equal(widths(. ~ . + sex), c(3, 3))
  expect_equal(widths(list(cost = . ~ . + sex, tests = . ~ 1)), c(1, 3))
})

test_that("a setting that has changed since the fit is pointed out", {
  budget <- 2.6
  fit <- quietly(fit_rcds(
    hiv, hiv_strategies(), right_action, failure ~ threshold, tested ~ threshold, 12,
    outcome_window = c(10, 14), inference = "none", kappa = budget
  ))
  budget <- 9
  expect_warning(
    update(fit, level = 0.9, evaluate = FALSE), "`budget`", class = "rcds_warning_changed_argument"
  )
})

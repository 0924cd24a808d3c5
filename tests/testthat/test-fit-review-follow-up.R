yearly <- dated_rows(dated_cohort(6000, seed = 1), "year")

test_that("rows that look cut short draw a warning, unless they say so themselves", {
  unmarked <- yearly[names(yearly) != "followed_share"]
  expect_true("partial_periods" %in% classes_warned(fit_dated(unmarked, "year")))
  expect_false("partial_periods" %in% classes_warned(fit_dated(yearly, "year")))
})

test_that("a death that `terminal` does not name draws a warning", {
  warned <- function(...) classes_warned(fit_dated(yearly, "year", ...))
  expect_true("missing_terminal" %in% warned(terminal = NULL))
  expect_false("missing_terminal" %in% warned())
})

test_that("losses that no model allows for draw a warning", {
  expect_true("unweighted_loss" %in% classes_warned(fit_dated(yearly, "year", censoring = NULL)))
})

test_that("whole periods that end inside the outcome window do not look cut short", {
  data <- hiv[hiv$time <= ifelse(hiv$age > 40, 15, 12), ]
  expect_false("partial_periods" %in% classes_warned(fit_hiv(data = data)))
})

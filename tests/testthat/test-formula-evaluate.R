with_value <- function(column, rows, value) {
  data <- hiv
  data[[column]][rows] <- value
  data
}

test_that("a missing value names its column, the first person and the remedy", {
  for (column in c("cd4", "rna", "tested", "sex")) {
    expect_error(
      fit_hiv(data = with_value(column, c(20, 40), NA)),
      paste0(column, "` is missing on 2 rows, first for id 2 at time 3"),
      class = "rcds_error_missing"
    )
  }
  expect_error(fit_hiv(data = with_value("cd4", 20, NA)), "Carry the last value forward")
  expect_error(
    fit_hiv(data = with_value("age", 17:32, NA)), "age.*id 2", class = "rcds_error_missing"
  )
  expect_error(fit_hiv(outcome_window = NULL), "outcome_window", class = "rcds_error_missing")
  expect_error(
    fit_hiv(data = with_value("qaly", 20, NA), action = tested ~ poly(qaly, 2)), "qaly.*id 2",
    class = "rcds_error_missing"
  )
})

test_that("a term that is not finite is refused", {
  expect_error(fit_hiv(action = tested ~ log(aids)), "log\\(aids\\)", class = "rcds_error_missing")
  expect_error(
    fit_hiv(outcome = failure ~ log(threshold - 200)), "threshold 200", class = "rcds_error_formula"
  )
})

test_that("an action must be 0 or 1", {
  expect_error(
    fit_hiv(data = with_value("tested", 20, 2)), "id 2 at time 3", class = "rcds_error_not_binary"
  )
  expect_error(fit_hiv(data = with_value("tested", 20, 0.5)), class = "rcds_error_not_binary")
  expect_error(
    fit_hiv(data = transform(hiv, tested = factor(tested))), class = "rcds_error_not_binary"
  )
})

test_that("a misspelt column is named, even if a function shares its name", {
  expect_error(
    fit_hiv(action = tested ~ rcs(cd44, 3)), "Did you mean `cd4`", class = "rcds_error_column"
  )
  expect_error(fit_hiv(action = tested ~ t), "no such column", class = "rcds_error_column")
  expect_error(
    fit_hiv(outcome = failure ~ treshold), "Did you mean `threshold`", class = "rcds_error_column"
  )
})

test_that("a vector outside the data is refused, since sorting would part it from its rows", {
  outside <- hiv$cd4
  expect_error(fit_hiv(action = tested ~ I(outside * aids)), "outside", class = "rcds_error_column")
})

test_that("a marginal structural model refuses a covariate that changes", {
  expect_error(
    fit_hiv(outcome = failure ~ threshold + cd4), "cd4.*id 1", class = "rcds_error_time_varying"
  )
  expect_error(fit_hiv(resource = tested ~ since_last), class = "rcds_error_time_varying")
})

test_that("known probabilities may be 0 or 1, but may not rule out what happened", {
  certain <- transform(two_people, p = replace(p, 1, 0))
  expect_warning(fit <- fit_two_people(data = certain), class = "rcds_warning_positivity")
  expect_equal(clone_weights(fit)$weight[1], 1 / .6 * .5 / .4 / .6)
  expect_error(
    fit_two_people(data = transform(two_people, p = replace(p, 3, 0))), "id A at time 3",
    class = "rcds_error_impossible"
  )
})

test_that("the quick factor is the usual one", {
  x <- c(3, 0.1 + 0.2, 0.3, NA, 10, 3, -1)
  expect_identical(quick_factor(x), factor(x))
  expect_identical(quick_factor(as.integer(x), levels = 10:0), factor(as.integer(x), levels = 10:0))
})

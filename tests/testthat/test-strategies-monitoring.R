unlag <- function(data, column) {
  data[[column]] <- ave(data[[column]], data$id, FUN = function(x) c(x[-1], x[length(x)]))
  data
}

test_that("a marker or covariate that holds its own row's result is refused", {
  expect_error(fit_hiv(data = unlag(hiv, "cd4")), "Lag `cd4`", class = "rcds_error_unlagged")
  expect_error(fit_hiv(data = unlag(hiv, "rna")), "Lag `rna`", class = "rcds_error_unlagged")
  expect_error(
    fit_two_people(data = transform(two_people, cd4 = c(400, 400, 450, 450, 600, 600, 600, 600))),
    "id A at time 3", class = "rcds_error_unlagged"
  )
})

test_that("a marker that changes in every period is taken as it is", {
  data <- transform(hiv, cd4 = cd4 + time)
  expect_same_curves(fit_hiv(data = data), plain_hiv(data = data))
})

test_that("an override picks the more frequent window, on whichever side it is", {
  mirrored <- monitoring_strategies(
    "cd4", 0.5 - thresholds$threshold, below = c(8, 13), above = c(2, 7), ~ rna > 200 | aids == 1
  )
  expect_equal(
    clone_weights(fit_hiv(data = transform(hiv, cd4 = -cd4), strategies = mirrored))[-2],
    clone_weights(fit_hiv())[-2]
  )
})

test_that("a marker on the threshold is not below it", {
  at <- function(threshold) {
    strategies <- monitoring_strategies("cd4", c(300, threshold), c(1, 2), c(3, 4))
    fit <- quietly(fit_rcds(
      two_people, strategies, tested ~ 1, y ~ 1, tested ~ 1, 4, inference = "none"
    ))
    clone_weights(fit)$censored_at[2]
  }
  expect_equal(c(at(400), at(401)), c(NA, 2))
})

test_that("strategies check their arguments and describe themselves", {
  expect_error(
    monitoring_strategies("cd4", c(1, 1), 1:2, 3:4), "twice", class = "rcds_error_argument"
  )
  expect_error(monitoring_strategies("cd4", NA, 1:2, 3:4), class = "rcds_error_argument")
  expect_error(monitoring_strategies("cd4", 1, 0:1, 3:4), "below", class = "rcds_error_argument")
  expect_error(monitoring_strategies("cd4", 1, 1:2, 3:4, "aids"), class = "rcds_error_argument")
  expect_error(hiv_strategies(parameter = "outcome"), class = "rcds_error_argument")
  expect_output(print(hiv_strategies()), "5 strategies: threshold 200 to 500.*every 2-7")
})

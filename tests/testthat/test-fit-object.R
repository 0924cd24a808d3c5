test_that("a fit survives saveRDS, without the frame where its formulas were written", {
  make <- function() {
    ballast <- runif(2e6)
    knots <- c(220, 350, 480)
    quietly(fit_rcds(
      hiv, hiv_strategies(), tested ~ since_last + cd4, failure ~ rcs(threshold, knots),
      tested ~ threshold, 12, outcome_window = c(10, 14), replicates = 5
    ))
  }
  fit <- make()
  expect_lt(length(serialize(fit, NULL)), 4e6)
  path <- withr::local_tempfile()
  saveRDS(fit, path)
  opened <- readRDS(path)
  expect_identical(as.data.frame(opened), as.data.frame(fit))
  expect_identical(predict(opened, 333), predict(fit, 333))
  expect_identical(clone_weights(opened), clone_weights(fit))
})

test_that("a fit from a later release is refused", {
  fit <- fit_hiv()
  fit$format <- fit$format + 1L
  expect_error(as.data.frame(fit), class = "rcds_error_format")
})

test_that("predictions between the strategies are glm's, averaged over everybody", {
  outcome <- failure ~ poly(threshold, 2) * sex + age + I(threshold * age)
  setup <- plain_setup(hiv, list(plain_monitoring()), right_action, outcome, 12, c(10, 14))
  clones <- plain_clones(setup, thresholds, TRUE, setup$y, NULL)
  new <- data.frame(threshold = c(212.5, 499))
  expect_equal(
    predict(fit_hiv(outcome = outcome, outcome_family = binomial()), new)$outcome,
    plain_curve(clones, outcome, "binomial", new, setup$data[setup$data$time == 0, ]),
    tolerance = 1e-6
  )
})

test_that("predictions and their errors run smoothly into those of the grid", {
  fit <- fit_hiv(
    inference = "bootstrap", replicates = 20, seed = 1, outcome = failure ~ rcs(threshold, 4) + sex
  )
  expect_equal(predict(fit), as.data.frame(fit)[1:9])
  expect_equal(predict(fit, 350 + 1e-7), predict(fit)[3, ], ignore_attr = TRUE, tolerance = 1e-7)
})

test_that("a prediction that the fit cannot support is refused or NA", {
  expect_error(predict(fit_hiv(), 600), "outside the grid", class = "rcds_error_prediction")
  by_level <- fit_hiv(outcome = failure ~ factor(threshold))
  expect_error(predict(by_level, 300), "factor", class = "rcds_error_prediction")
  expect_equal(predict(by_level, 275)$outcome, as.data.frame(by_level)$outcome[2])
  centred <- fit_hiv(outcome = failure ~ I(threshold - mean(threshold)))
  expect_error(predict(centred, 300), class = "rcds_error_prediction")
  two <- fit_hiv(strategies = hiv_strategies(c(200, 500)), resource = tested ~ threshold)
  expect_warning(between <- predict(two, 300), class = "rcds_warning_not_estimable")
  expect_true(is.na(between$outcome) && !is.na(between$resource))
})

test_that("a column that cannot change the curves draws a warning, unless it is a result", {
  fit <- fit_hiv()
  expect_warning(
    predict(fit, data.frame(threshold = 300, time = 3)), "`time`",
    class = "rcds_warning_ignored_column"
  )
  expect_equal(expect_silent(predict(fit, as.data.frame(fit))), predict(fit))
})

test_that("the options under which a fit was made hold for its predictions", {
  make <- function() fit_hiv(outcome = failure ~ factor(threshold / 10) * sex)
  unusual <- list(contrasts = c("contr.helmert", "contr.poly"), OutDec = ",", scipen = -5)
  expected <- predict(make(), 275)
  expect_equal(predict(withr::with_options(unusual, make()), 275), expected)
  fit <- make()
  expect_equal(withr::with_options(unusual, predict(fit, 275)), expected)
})

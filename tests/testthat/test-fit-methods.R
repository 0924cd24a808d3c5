fit <- fit_hiv(inference = "bootstrap", replicates = 30, seed = 1, kappa = 2.6)

test_that("the table has the promised columns", {
  expect_named(as.data.frame(fit), c(
    "threshold", "outcome", "outcome_se", "outcome_lower", "outcome_upper", "resource",
    "resource_se", "resource_lower", "resource_upper", "followers", "ess", "feasible", "optimal"
  ))
  expect_identical(tidy(fit), as.data.frame(fit))
  expect_equal(c(nobs(fit), glance(fit)$nobs, glance(fit)$rows), c(1500, 1500, 1500 * 15))
})

test_that("a log interval is symmetric in ratio, by the delta method", {
  table <- as.data.frame(fit)
  limits <- confint(fit, "outcome", level = 0.9, type = "log")
  expect_equal(limits$outcome_lower * limits$outcome_upper, table$outcome^2)
  expect_equal(
    log(limits$outcome_upper / table$outcome), qnorm(0.95) * table$outcome_se / table$outcome
  )
  expect_equal(log_limits(c(-1, 0, NA, 2), c(1, 1, 1, 0))[, 1], c(NA, NA, NA, 2))
  expect_error(confint(fit, "coefficients", type = "log"), class = "rcds_error_argument")
})

test_that("coef, vcov and confint agree with each other", {
  expect_equal(rownames(vcov(fit)), names(coef(fit)))
  expect_equal(vcov(fit, "outcome"), vcov(fit)[1:5, 1:5], ignore_attr = TRUE)
  expect_equal(confint(fit, "coefficients")[, 2], coef(fit) + qnorm(0.975) * sqrt(diag(vcov(fit))))
  flat <- update(fit, resource = . ~ 1, resource_family = gaussian()) |> quietly()
  expect_equal(sqrt(c(vcov(flat, "resource"))), as.data.frame(flat)$resource_se[1])
  expect_error(coef(fit, "censoring"), class = "rcds_error_argument")
})

test_that("update changes what it is given and keeps the seed", {
  original <- quietly(fit_rcds(
    hiv, hiv_strategies(), right_action, failure ~ threshold, tested ~ threshold, 12,
    outcome_window = c(10, 14), replicates = 5
  ))
  updated <- quietly(update(original, outcome = . ~ . + sex, kappa = 2.6))
  expect_named(coef(updated, "outcome"), c("(Intercept)", "threshold", "sexfemale"))
  expect_identical(bootstrap_draws(updated)$resource, bootstrap_draws(original)$resource)
  expect_error(update(original, . ~ . + sex), class = "rcds_error_argument")
})

test_that("print leads with the choice, and summary shows every strategy", {
  best <- optimal_strategy(fit)$threshold
  expect_output(print(fit), paste0("^Within the budget \\(resource <= 2.6\\).*threshold ", best))
  expect_output(print(fit_hiv(kappa = 1)), "No strategy meets the budget")
  expect_equal(nrow(summary(fit)$formatted), 5)
  expect_output(print(summary(fit)), "optimal")
})

test_that("methods honour or refuse what they are given", {
  expect_equal(summary(fit, kappa = 9)$table$feasible, rep(TRUE, 5))
  expect_error(summary(fit, kapa = 9), class = "rcds_error_argument")
  expect_equal(tidy(fit, conf.level = 0.5)$outcome_upper, confint(fit, level = 0.5)$outcome_upper)
  expect_error(
    predict(fit, data.frame(threshold = 300, sex = "male")), class = "rcds_error_prediction"
  )
  expect_error(update(fit, data = nowhere), "nowhere", class = "rcds_error_argument")
})

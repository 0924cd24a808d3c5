history <- ~ sex +
  rcs(cd4, c(200, 400, 600)) +
  factor(pmin(since_last, 9)) * I(cd4 < threshold | rna > 200) +
  plogis((cd4 - threshold) / 50):age

fit_robust <- function(...) {
  fit_hiv(estimator = "doubly_robust", ...)
}

plain_robust_hiv <- function(rules = list(plain_monitoring()), ...) {
  arguments <- hiv_arguments(...)
  arguments[c("strategies", "inference", "threads")] <- NULL
  do.call(plain_robust, c(arguments, list(rules = rules, grid = thresholds)))
}

test_that("one period gives the augmented estimate found by hand", {
  data <- data.frame(
    id = 1:8, time = 1, a = rep(0:1, each = 4), y = c(1, 2, 3, 6, 4, 6, 8, 10),
    p = c(.5, .5, .2, .2)
  )
  rule <- custom_strategies(function(data, q) rep(q, nrow(data)), data.frame(q = c(0, 0.5, 1)))
  fit <- quietly(fit_rcds(
    data, rule, a ~ 0 + offset(qlogis(p)), y ~ factor(q), a ~ factor(q), 1,
    outcome_family = gaussian(), resource_family = gaussian(), estimator = "doubly_robust"
  ))
  never <- 3 + c(-2 / .5, -1 / .5, 0, 3 / .8, 0, 0, 0, 0)
  always <- 7 + c(0, 0, 0, 0, -3 / .5, -1 / .5, 1 / .2, 3 / .2)
  table <- as.data.frame(fit)
  expect_equal(table$outcome, c(mean(never), mean(never + always) / 2, mean(always)))
  expect_equal(table$outcome_se[3], sqrt(sum((always - mean(always))^2)) / 8)
  expect_equal(table$resource, c(0, 0.5, 1))
})

test_that("the curves are those of the plain version, under both grace rules and with a cap", {
  expect_same_curves(fit_robust(history = history), plain_robust_hiv(history = history))
  expect_same_curves(
    fit_robust(
      history = history, strategies = hiv_strategies(grace = "natural"), truncate = 0.9,
      outcome_family = binomial()
    ),
    plain_robust_hiv(
      list(plain_monitoring("natural")), history = history, truncate = 0.9,
      families = c("binomial", "poisson")
    )
  )
})

test_that("so they are with deaths and losses, modelled or not", {
  data <- simulate_hiv_cohort(1500, seed = 1, months = 14, deaths = TRUE, losses = TRUE)
  for (censoring in list(lost ~ cd4 + I(rna > 200), NULL)) {
    arguments <- list(
      data = data, history = history, terminal = "died", censoring = censoring,
      outcome = qaly ~ threshold, outcome_window = NULL
    )
    fit <- suppressWarnings(
      do.call(fit_robust, arguments), classes = "rcds_warning_unweighted_loss"
    )
    expect_same_curves(fit, do.call(plain_robust_hiv, arguments))
  }
})

test_that("and for joint, initiation and custom strategies", {
  joint <- ~ cd4 + time + I(cd4 < x_rna) + I(cd4 < x_cd4):sex
  expect_same_curves(
    fit_separate(estimator = "doubly_robust", history = joint),
    do.call(
      plain_robust,
      c(
        list(separate, separate_rules, as.data.frame(separate_strategies()), joint, required = 2),
        separate_models
      )
    )
  )
  data <- simulate_hiv_cohort(1000, seed = 1, months = 8, scenario = "initiation", losses = TRUE)
  models <- list(
    history = ~ cd4 + rcs(cd4 - threshold, 3), action = treated ~ cd4, outcome = qaly ~ threshold,
    resource = treated ~ threshold, horizon = 8, censoring = lost ~ cd4
  )
  expect_same_curves(
    do.call(
      fit_rcds,
      c(
        list(
          data, initiation_strategies("cd4", thresholds$threshold, within = 2),
          estimator = "doubly_robust"
        ),
        models
      )
    ),
    do.call(plain_robust, c(list(data, list(plain_initiation(2)), thresholds), models))
  )
  grid <- expand.grid(x1 = seq(0.5, 2.5, by = 0.25), x2 = seq(0.5, 2.5, by = 0.25))
  models <- list(
    data = two_stage[two_stage$id <= 300, ], history = ~ abs(x), action = a ~ abs(x),
    outcome = y ~ x1 * x2, resource = a ~ x1 + x2, horizon = 2
  )
  expect_same_curves(
    quietly(do.call(
      fit_rcds,
      c(
        models,
        list(strategies = custom_strategies(two_stage_rule, grid), estimator = "doubly_robust")
      )
    )),
    do.call(plain_robust, c(models, list(rules = list(plain_custom(two_stage_rule)), grid = grid)))
  )
})

test_that("a wrong action model misleads weighting, and not this estimator", {
  cohort <- simulate_hiv_cohort(15000, seed = 1, months = 12)
  strategies <- hiv_strategies(c(250, 450))
  truth <- true_curves(strategies, ~qaly, ~tested, 12, seed = 2)
  gap <- function(action, ...) {
    fit <- fit_hiv(
      data = cohort, strategies = strategies, action = action, outcome = qaly ~ threshold,
      resource = tested ~ threshold, outcome_window = NULL, inference = "sandwich", ...
    )
    largest(distance(fit, truth, "resource"))
  }
  expect_gt(gap(tested ~ 1), 6)
  expect_lt(gap(tested ~ 1, estimator = "doubly_robust"), 3)
  expect_lt(gap(right_action, estimator = "doubly_robust", history = ~1), 3)
})

test_that("its default errors shrink for the resource, and match its bootstrap", {
  arguments <- hiv_arguments(
    data = simulate_hiv_cohort(4000, seed = 1, months = 14), estimator = "doubly_robust", seed = 1
  )
  arguments$inference <- NULL
  arguments$strategies <- hiv_strategies(c(250, 450))
  arguments[c("outcome", "resource")] <- list(failure ~ threshold, tested ~ threshold)
  fit <- do.call(fit_rcds, arguments)
  expect_equal(glance(fit)$inference, "sandwich")
  errors <- as.data.frame(fit)$resource_se
  weighted <- do.call(
    fit_rcds, modifyList(arguments, list(estimator = "ipw", inference = "sandwich"))
  )
  expect_all(errors < as.data.frame(weighted)$resource_se)
  resampled <- do.call(fit_rcds, c(arguments, inference = "bootstrap", replicates = 200))
  expect_lt(largest(errors / as.data.frame(resampled)$resource_se - 1), 0.15)
  withr::local_pdf(NULL)
  for (shown in list(
    fit, choice_uncertainty(fit), budget_frontier(fit), acceptability(fit),
    diagnose_rcds(fit)$curves
  )) {
    expect_s3_class(plot(shown), "ggplot")
  }
  expect_equal(predict(fit, 250 + 1e-7), predict(fit)[1, ], ignore_attr = TRUE, tolerance = 1e-6)
})

test_that("a replicate is a full refit, on any number of threads", {
  arguments <- hiv_arguments(
    estimator = "doubly_robust", history = history, inference = "bootstrap", replicates = 20,
    seed = 1
  )
  expect_lt(replicate_gap(arguments, 1:3), 0.001)
  draws <- function(threads) {
    bootstrap_draws(do.call(fit_hiv, modifyList(arguments, list(threads = threads))))
  }
  expect_identical(draws(1), draws(2))
})

test_that("thin periods and aliased columns neither fail nor explode", {
  thin <- hiv[hiv$id <= 300 & (hiv$id <= 40 | hiv$time <= 6), ]
  fit <- suppressWarnings(fit_robust(
    data = thin, outcome = qaly ~ threshold, resource = tested ~ threshold, outcome_window = NULL
  ))
  expect_all(
    abs(as.data.frame(fit)$resource - 2.6) < 1.5 & abs(as.data.frame(fit)$outcome - 0.9) < 0.1
  )
  expect_equal(
    as.data.frame(fit_robust(history = ~ cd4 + I(2 * cd4) + time + threshold + I(0 * age))),
    as.data.frame(fit_robust(history = ~cd4))
  )
})

test_that("pseudo-responses out of a family's reach give a linear model and a flag", {
  data <- data.frame(
    id = 1:8, time = 1, a = rep(0:1, each = 4), y = c(0, 0, 0, 0, 0, 1, 1, 1),
    p = c(rep(0.5, 4), 0.02, 0.9, 0.9, 0.9)
  )
  rule <- custom_strategies(function(data, q) rep(q, nrow(data)), data.frame(q = 1))
  fit <- suppressWarnings(fit_rcds(
    data, rule, a ~ 0 + offset(qlogis(p)), y ~ 1, a ~ 1, 1, estimator = "doubly_robust"
  ))
  expect_equal(as.data.frame(fit)$outcome, 0.75 + (-0.75 / 0.02 + 3 * 0.25 / 0.9) / 8)
  expect_match(fit$cautions, "linear model", all = FALSE)
  expect_match(fit$cautions, "outside its possible range", all = FALSE)
})

test_that("the history precedes the action, and may be unknown where none is taken", {
  expect_error(fit_robust(history = ~ cd4 + tested), "tested", class = "rcds_error_formula")
  expect_error(fit_robust(history = ~ I(cd44 < threshold)), "cd44", class = "rcds_error_column")
  expect_error(fit_robust(history = ~failure), "failure", class = "rcds_error_formula")
  results <- transform(
    hiv, filled = ifelse(is.na(failure), 0, failure), latest = c(rna[-1], 50),
    gap = ifelse(time == 3, NA, cd4)
  )
  expect_error(
    fit_robust(data = results, history = ~filled), "earlier rows", class = "rcds_error_formula"
  )
  expect_error(fit_robust(data = results, history = ~latest), class = "rcds_error_unlagged")
  expect_error(fit_robust(data = results, history = ~gap), "gap", class = "rcds_error_missing")
  expect_error(fit_hiv(history = ~cd4), class = "rcds_error_argument")
  unknown <- transform(hiv, cd4 = ifelse(time == 0, NA, cd4))
  expect_equal(
    as.data.frame(fit_robust(data = unknown, history = history)),
    as.data.frame(fit_robust(history = history))
  )
})

test_that("last period's treatment is history where nobody stops, and this period's dose is not", {
  data <- two_stage[order(two_stage$id, two_stage$time), ]
  data$a <- ave(data$a, data$id, FUN = cummax)
  data$earlier <- ifelse(data$time == 1, 0, c(0, head(data$a, -1)))
  data$dose <- 2 * data$a
  with_history <- function(history) {
    quietly(fit_two_stage(
      data = data, strategies = initiation_strategies("x", 0:1), outcome = y ~ threshold,
      resource = a ~ threshold, estimator = "doubly_robust", history = history
    ))
  }
  expect_s3_class(with_history(~ x + earlier), "rcds_fit")
  expect_error(with_history(~ x + dose), "`dose`", class = "rcds_error_formula")
})

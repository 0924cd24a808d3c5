bootstrapped <- function(..., replicates = 40) {
  hiv_arguments(inference = "bootstrap", replicates = replicates, seed = 1, ...)
}

test_that("a replicate is a full refit on its resample", {
  expect_lt(replicate_gap(bootstrapped(), c(1, 2, 17, 40)), 0.001)
  natural <- bootstrapped(
    strategies = hiv_strategies(grace = "natural"), truncate = 0.95,
    outcome = failure ~ threshold * sex + age, outcome_family = binomial()
  )
  expect_lt(replicate_gap(natural, 1:4), 0.001)
  continuous <- bootstrapped(
    data = transform(hiv, score = sin(id)), resource = tested ~ threshold * score
  )
  expect_lt(replicate_gap(continuous, 1:4), 0.001)
})

test_that("a replicate is also the plain analysis of its resample", {
  fit <- do.call(fit_hiv, bootstrapped())
  plain <- plain_hiv(data = resample(hiv, bootstrap_counts(fit, 3)))
  draw <- subset(bootstrap_draws(fit), replicate == 3)
  expect_lt(largest(abs(draw$outcome - plain$outcome) / as.data.frame(fit)$outcome_se), 0.001)
})

test_that("replicates stay exact with a rare covariate and a level that resamples lose", {
  weights <- clone_weights(fit_hiv())
  followers <- unique(weights$id[weights$outcome_weight > 0 & weights$weight > 0])
  others <- setdiff(hiv$id, weights$id[weights$outcome_weight + weights$weight > 0])
  data <- transform(
    hiv,
    rare = as.numeric(id %in% followers[1:3] & time %in% 8:12),
    site = ifelse(id %in% c(followers[4:5], others[1]), "a", ifelse(id %% 2 == 0, "b", "c"))
  )
  arguments <- bootstrapped(
    data = data, action = update(right_action, ~ . + rare + site),
    outcome = failure ~ threshold + site, resource = tested ~ threshold + site
  )
  fit <- suppressWarnings(do.call(fit_rcds, arguments))
  loses <- vapply(1:40, function(b) all(bootstrap_counts(fit, b)[followers[4:5]] == 0), NA)
  expect_gt(sum(loses), 0)
  expect_equal(glance(fit)$failed, 0)
  expect_lt(replicate_gap(arguments, 1:40), 0.001)
})

test_that("one seed gives one result, whatever the threads, row order or number of replicates", {
  draws <- function(...) bootstrap_draws(do.call(fit_hiv, bootstrapped(...)))
  cohort <- simulate_hiv_cohort(5000, seed = 1, months = 14)
  reference <- draws(data = cohort, threads = 1)
  expect_identical(draws(data = cohort, threads = 2), reference)
  expect_identical(draws(data = cohort[rev(seq_len(nrow(cohort))), ]), reference)
  expect_identical(draws(data = cohort, replicates = 19), reference[1:95, ])
})

test_that("without a seed, R's generator gives one, and with one it is left alone", {
  seeded <- function(seed) withr::with_seed(seed, fit_hiv(inference = "bootstrap", replicates = 5))
  expect_identical(bootstrap_draws(seeded(1)), bootstrap_draws(seeded(1)))
  expect_false(glance(seeded(1))$seed == glance(seeded(2))$seed)
  withr::local_seed(1)
  before <- .Random.seed
  do.call(fit_hiv, bootstrapped())
  expect_identical(.Random.seed, before)
})

test_that("intervals are the estimate and z standard deviations of the replicates", {
  fit <- do.call(fit_hiv, bootstrapped(level = 0.9))
  table <- as.data.frame(fit)
  draws <- split(bootstrap_draws(fit)$resource, bootstrap_draws(fit)$threshold)
  expect_equal(table$resource_upper, table$resource + qnorm(0.95) * unname(sapply(draws, sd)))
  expect_equal(confint(fit)$resource_upper, table$resource_upper)
  expect_equal(
    confint(fit, "resource", type = "percentile")$resource_lower,
    unname(sapply(draws, quantile, 0.05))
  )
})

test_that("failed replicates are counted, reported and left as NA", {
  data <- rbind(two_people[1:4, ], transform(two_people[5:8, ], tested = 1, cd4 = 400))
  expect_warning(
    fit <- quietly(fit_rcds(
      data, monitoring_strategies("cd4", 300, c(1, 2), c(3, 4)), tested ~ 0 + offset(qlogis(p)),
      y ~ 1, tested ~ 1, 4, replicates = 30, seed = 1
    )),
    class = "rcds_warning_failed_replicates"
  )
  without_follower <- vapply(1:30, function(b) bootstrap_counts(fit, b)[["A"]] == 0, NA)
  expect_equal(is.na(bootstrap_draws(fit)$outcome), without_follower)
  expect_equal(glance(fit)$failed, sum(without_follower))
})

test_that("a fit without replicates says so", {
  fit <- fit_hiv()
  expect_error(bootstrap_draws(fit), class = "rcds_error_no_inference")
  expect_error(confint(fit), class = "rcds_error_no_inference")
  expect_all(is.na(as.data.frame(fit)$outcome_se))
})

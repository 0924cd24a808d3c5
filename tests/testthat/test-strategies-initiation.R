untreated <- simulate_hiv_cohort(
  2000, seed = 1, months = 12, scenario = "initiation", deaths = TRUE
)
starting <- list(
  action = treated ~ cd4 + aids, outcome = qaly ~ poly(threshold, 2) + age,
  resource = treated ~ poly(threshold, 2) + sex, horizon = 12, terminal = "died"
)

fit_start <- function(strategies, data = untreated, ...) {
  arguments <- modifyList(c(starting, inference = "none"), list(...))
  quietly(do.call(fit_rcds, c(list(data, strategies), arguments)))
}

test_that("a start inside the grace period has the weight found by hand", {
  data <- data.frame(
    id = 1, time = 0:4, cd4 = c(500, 300, 420, 450, 200), treated = c(0, 0, 1, 1, 1)
  )
  weights <- function(...) {
    strategies <- initiation_strategies("cd4", c(250, 350, 600), ...)
    clone_weights(quietly(fit_rcds(
      data, strategies, treated ~ 0 + offset(qlogis(0.2)), cd4 ~ 1, treated ~ 1, 4,
      inference = "none"
    )))
  }
  expect_equal(weights(within = 2)$censored_at, c(2, NA, NA))
  expect_equal(weights(within = 2)$weight, c(0, 1, 1) / 3 / (0.8 * 0.8 * 0.2))
  expect_equal(weights(within = 2, grace = "natural")$weight, c(0, 1 / 0.8, 1 / 0.2))
  expect_equal(weights(within = 1)$censored_at, c(2, NA, 1))
})

test_that("the curves are those of the plain analysis", {
  for (within in c(0, 3)) {
    for (grace in c("uniform", "natural")) {
      expect_same_curves(
        fit_start(initiation_strategies(
          "cd4", thresholds$threshold, within = within, grace = grace
        )),
        do.call(
          plain_analysis,
          c(list(untreated, list(plain_initiation(within, grace)), thresholds), starting)
        )
      )
    }
  }
  expect_same_curves(
    fit_start(initiation_strategies("cd4", thresholds$threshold, "above", within = 2)),
    do.call(
      plain_analysis,
      c(list(untreated, list(plain_initiation(2, crosses = `>`)), thresholds), starting)
    )
  )
})

test_that("rows after the start are no decisions, so what they hold does not matter", {
  strategies <- initiation_strategies("cd4", thresholds$threshold, within = 2)
  after <- ave(untreated$treated, untreated$id, FUN = cumsum) > 1
  data <- transform(untreated, began = ifelse(after, NA, treated), cd4 = ifelse(after, NA, cd4))
  expect_equal(
    as.data.frame(fit_start(strategies, data, action = began ~ cd4 + aids)),
    as.data.frame(fit_start(strategies))
  )
})

test_that("weighting finds the truth about starting, and ignoring who starts misses it", {
  cohort <- simulate_hiv_cohort(
    20000, seed = 1, months = 12, scenario = "initiation", deaths = TRUE
  )
  strategies <- initiation_strategies("cd4", c(250, 450), within = 3)
  truth <- true_curves(
    strategies, ~qaly, ~treated, 12, terminal = "died", scenario = "initiation", seed = 2
  )
  gaps <- function(action) {
    fit <- fit_start(
      strategies, cohort, action = action, outcome = qaly ~ factor(threshold),
      resource = treated ~ factor(threshold), inference = "bootstrap", replicates = 100, seed = 1
    )
    abs(c(distance(fit, truth, "outcome"), distance(fit, truth, "resource")))
  }
  expect_lt(max(gaps(treated ~ cd4 + aids)), 3)
  expect_gt(max(gaps(treated ~ 1)), 6)
})

test_that("a replicate is a full refit", {
  arguments <- c(
    list(
      data = untreated, strategies = initiation_strategies("cd4", thresholds$threshold, within = 3)
    ),
    starting, replicates = 30, seed = 1
  )
  expect_lt(replicate_gap(arguments, 1:3), 0.001)
})

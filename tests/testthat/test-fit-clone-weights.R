test_that("the worked example has the weights found by hand", {
  uniform <- clone_weights(fit_two_people("uniform"))
  expect_named(uniform, c("id", "threshold", "censored_at", "weight", "outcome_weight"))
  expect_equal(uniform$id, c("A", "A", "B", "B"))
  expect_equal(uniform$censored_at, c(NA, 2, 1, NA))
  by_hand <- c(1 / .6 / .6 * .5 / .4 / .6, 0, 0, .5 / .4 / .6 / .6 * .5 / .6)
  expect_equal(uniform$weight, by_hand)
  expect_equal(round(by_hand, 3), c(5.787, 0, 0, 2.894))
  expect_equal(round(clone_weights(fit_two_people("natural"))$weight, 3), c(4.630, 0, 0, 2.778))
})

test_that("the worked example's curve is the weighted mean of its two clones", {
  expect_equal(as.data.frame(fit_two_people())$outcome, rep((2 * 1 + 1 * 2) / 3, 2))
})

test_that("a baseline row is no decision, and counts as a resource", {
  baseline <- data.frame(id = c("A", "B"), time = 0, cd4 = NA, tested = 1, p = NA, y = NA)
  fit <- fit_two_people(data = rbind(two_people, baseline))
  expect_equal(clone_weights(fit), clone_weights(fit_two_people()))
  expect_equal(as.data.frame(fit)$resource, c(2, 2))
})

test_that("the outcome's weight stops at the first value in the window", {
  data <- transform(two_people, y = c(9, NA, 1, 5, NA, 2, NA, 7))
  fit <- fit_two_people(data = data, outcome_window = c(2, 4))
  weights <- c(1 / .6 / .6 * .5 / .4, 0, 0, .5 / .4 / .6)
  expect_equal(clone_weights(fit)$outcome_weight, weights)
  expect_equal(as.data.frame(fit)$outcome[1], weighted.mean(c(1, 2), weights[c(1, 4)]))
})

test_that("every clone's weights are those of the expanded data, capped or not", {
  setup <- plain_setup(hiv, list(plain_monitoring()), right_action, failure ~ 1, 12, c(10, 14))
  for (truncate in list(NULL, 0.9)) {
    weights <- clone_weights(fit_hiv(truncate = truncate))
    for (column in c("weight", "outcome_weight")) {
      plain <- plain_clones(setup, thresholds, column != "weight", setup$y, truncate)
      expect_equal(
        weights[[column]][weights[[column]] > 0], plain$w[order(plain$id, plain$threshold)],
        tolerance = 1e-8
      )
    }
  }
})

test_that("with known probabilities, the weights of all possible histories average one", {
  withr::local_seed(1)
  histories <- as.matrix(expand.grid(rep(list(0:1), 6)))
  for (trial in 1:10) {
    p <- runif(6, 0.2, 0.8)
    data <- data.frame(id = rep(1:64, each = 6), time = 1:6, tested = c(t(histories)), p = p)
    data$cd4 <- runif(7, 100, 600)[ave(data$tested, data$id, FUN = cumsum) - data$tested + 1]
    strategies <- monitoring_strategies(
      "cd4", sample(100:600, 5), sort(sample(3, 2, TRUE)), sort(sample(2:6, 2, TRUE)),
      grace = sample(c("uniform", "natural"), 1)
    )
    weights <- clone_weights(quietly(fit_rcds(
      data, strategies, tested ~ 0 + offset(qlogis(p)), p ~ 1, tested ~ 1, 6, inference = "none"
    )))
    chance <- apply(histories, 1, function(acted) prod(dbinom(acted, 1, p)))
    expect_equal(c(matrix(weights$weight, 5) %*% chance), rep(1, 5))
  }
})

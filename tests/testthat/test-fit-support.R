three_periods <- function(people = 1500) {
  withr::with_seed(1, data.frame(
    id = rep(seq_len(people), each = 3), time = 1:3, x = rnorm(3 * people),
    a = rbinom(3 * people, 1, 0.5), y = rbinom(3 * people, 1, 0.3)
  ))
}

until_death <- function(rows) {
  rows[ave(rows$y, rows$id, FUN = function(y) cumsum(y) - y) == 0, ]
}

# Strategy k acts in the last k periods.
last_periods <- custom_strategies(function(data, k) data$time > 3 - k, data.frame(k = 0:3))

fit_periods <- function(rows, outcome = y ~ k, ...) {
  fit_rcds(
    rows, last_periods, a ~ factor(time), outcome, a ~ k, 3, inference = "sandwich", seed = 1, ...
  )
}

# Nobody acts in period 1, so nobody follows k = 3, though acting looks ever better.
never_early <- transform(three_periods(), a = a * (time > 1))
never_early$y <- never_early$y * (ave(never_early$a, never_early$id, FUN = sum) < 2 |
                                    never_early$id %% 2 == 0)

test_that("no decision tool chooses a strategy that nobody follows", {
  for (estimator in c("ipw", "doubly_robust")) {
    expect_true("unsupported" %in% classes_warned(
      fit <- fit_periods(never_early, estimator = estimator)
    ))
    table <- as.data.frame(fit)
    expect_equal(which.min(table$outcome), 4)
    expect_equal(table$optimal, 0:3 == 2)
    expect_equal(is.na(table$outcome_se[4]), estimator == "doubly_robust")
    expect_warning(best <- optimal_strategy(fit), "k 3", class = "rcds_warning_unsupported")
    expect_equal(best$k, 2)
    expect_equal(quietly(optimal_strategy(fit, continuous = TRUE))$k, 2)
    expect_equal(quietly(optimal_strategy(table, Inf))$k, 2)
    choice <- as.data.frame(choice_uncertainty(fit))
    expect_equal(choice$share_optimal[4], 0)
    expect_equal(choice$contender[3:4], c(TRUE, TRUE))
    frontier <- budget_frontier(fit, 100)
    expect_equal(c(frontier$budgets$k, frontier$mixes$k), c(2, 2))
    expect_equal(frontier$strategies$status[4], "unsupported")
    expect_equal(acceptability(fit, 1e6)$best, 0:3 == 2)
    expect_equal(acceptability(fit, 1e6)$share[4], 0)
    expect_warning(compare_strategies(fit), class = "rcds_warning_unsupported")
    expect_match(printed(fit), "favour k 3, but no survivor follows it")
    expect_equal(manuscript_table(fit)[["Within budget"]][4], "Unknown")
  }
})

test_that("a strategy that only the dead follow has no interval, and is never chosen", {
  rows <- until_death(transform(three_periods(), a = pmax(a, time == 3)))
  expect_true("unsupported" %in% classes_warned(
    fit <- fit_periods(rows, y ~ factor(k), terminal = "y", goal = "maximize")
  ))
  table <- as.data.frame(fit)
  expect_equal(table$outcome[1], 1, tolerance = 1e-6)
  expect_equal(is.na(table$outcome_lower), 0:3 == 0)
  expect_equal(is.na(predict(fit, 0:1)$outcome_lower), c(TRUE, FALSE))
  expect_false(table$optimal[1])
  expect_gt(quietly(optimal_strategy(table, Inf, "maximize"))$k, 0)
  expect_match(manuscript_table(fit)$Cautions[1], "No surviving followers")
})

test_that("where truly everybody dies, the weights say so and the estimate stands", {
  rows <- until_death(transform(three_periods(), y = pmax(y, time == 3)))
  expect_false("unsupported" %in% classes_warned(fit <- fit_periods(rows, terminal = "y")))
  expect_equal(fit$sizes$outcome$survivors, rep(0, 4))
  expect_true(any(as.data.frame(fit)$optimal))
})

test_that("a fit with no supported strategy chooses none", {
  fit <- fit_hiv(inference = "sandwich")
  fit$sizes$outcome$followers[] <- 0
  expect_match(printed(fit), "none can be chosen")
  expect_equal(choice_uncertainty(fit)$share_none, 1)
  expect_error(budget_frontier(fit), class = "rcds_error_infeasible")
})

test_that("the fit itself flags a mean weight far from 1", {
  run <- function(action) classes_warned(do.call(fit_rcds, hiv_arguments(action = action)))
  expect_true("mean_weight" %in% run(tested ~ cd4))
  expect_false("mean_weight" %in% run(right_action))
})

test_that("a heavy tail is flagged however many follow, and a light one is not", {
  # With chances of acting u^power for uniform u, followers' weights have an index near
  # power / (1 + power).
  run <- function(power) {
    rows <- withr::with_seed(1, {
      chance <- runif(40000)^power
      data.frame(id = 1:40000, time = 1, chance, a = rbinom(40000, 1, chance), y = rexp(40000))
    })
    classes_warned(fit_rcds(
      rows, custom_strategies(function(data, k) rep(k, nrow(data)), data.frame(k = 1)),
      a ~ 0 + offset(qlogis(chance)), y ~ 1, a ~ 1, 1, inference = "sandwich"
    ))
  }
  expect_true("heavy_tail" %in% run(2))
  expect_equal(run(0.3), character())
})

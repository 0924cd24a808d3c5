# C is dominated by B. D gains 1 over B for 30, but E gains 3 over B for 60, so a mix beats D.
by_hand <- data.frame(
  rule = c("E", "A", "C", "B", "D", "F"), outcome = c(7, 2, 3, 4, 5, 8),
  resource = c(90, 10, 40, 30, 60, 190)
)

test_that("the frontier, its ratios and its mixes are those found by hand", {
  frontier <- budget_frontier(by_hand, c(5, 10, 45, 60, 140, 500), "maximize")
  expect_equal(frontier$strategies$rule, LETTERS[1:6])
  expect_equal(
    frontier$strategies$status,
    c("frontier", "frontier", "dominated", "extendedly dominated", "frontier", "frontier")
  )
  expect_equal(frontier$strategies$icer, c(NA, 10, NA, NA, 20, 100))
  expect_equal(frontier$budgets$rule, c(NA, "A", "B", "D", "E", "F"))
  expect_equal(frontier$budgets$mix_outcome, c(NA, 2, 4.75, 5.5, 7.5, 8))
  expect_equal(frontier$mixes$share[frontier$mixes$kappa == 45], c(0.75, 0.25))
  expect_equal(frontier$mixes$rule[frontier$mixes$kappa == 45], c("B", "E"))
  mirrored <- budget_frontier(transform(by_hand, outcome = -outcome))
  expect_equal(mirrored$strategies[c("status", "icer")], frontier$strategies[c("status", "icer")])
})

test_that("Table 1's frontier has the paper's choices", {
  frontier <- budget_frontier(hiv_causal_table1, c(3, 4, 4.7))
  expect_equal(frontier$budgets$threshold, c(NA, 320, 410))
  expect_all(frontier$strategies$status[frontier$strategies$threshold > 410] == "dominated")
})

test_that("no mix of any two strategies beats the best mix", {
  withr::local_seed(1)
  for (trial in 1:30) {
    table <- data.frame(x = 1:7, outcome = sample(9, 7, TRUE), resource = sample(9, 7, TRUE))
    kappa <- runif(1, min(table$resource), 10)
    pairs <- expand.grid(low = which(table$resource <= kappa), high = 1:7)
    share <- with(
      pairs,
      ifelse(
        table$resource[high] <= kappa, 1,
        (kappa - table$resource[low]) / (table$resource[high] - table$resource[low])
      )
    )
    best <- min(with(pairs, (1 - share) * table$outcome[low] + share * table$outcome[high]))
    expect_equal(budget_frontier(table, kappa)$budgets$mix_outcome, best)
  }
})

test_that("at Fieller's limits, the net benefit of the step is just significant", {
  cohort <- simulate_hiv_cohort(3000, 1, scenario = "initiation", months = 12)
  for (goal in c("maximize", "minimize")) {
    sign <- if (goal == "maximize") 1 else -1
    fit <- fit_rcds(
      cohort, initiation_strategies("cd4", c(200, 500), within = 3), treated ~ cd4,
      I(sign * qaly) ~ threshold, treated ~ threshold, 12, goal = goal, outcome_family = gaussian(),
      replicates = 50, seed = 1
    )
    step <- budget_frontier(fit)$strategies[2, ]
    draws <- bootstrap_draws(fit)
    for (limit in c(step$icer_lower, step$icer_upper)) {
      net <- diff(matrix(draws$resource - limit * sign * draws$outcome, 2))
      expect_equal(abs(step$extra_resource - limit * step$gain) / sd(net), qnorm(0.975))
    }
  }
})

test_that("caps on other resources set strategies aside", {
  table <- as.data.frame(fit_separate())
  cap <- median(table$visits)
  frontier <- budget_frontier(fit_separate(kappa = c(visits = cap)), resource = "cost")
  expect_equal(
    frontier$strategies$status == "over another cap", table$visits[order(table$cost)] > cap
  )
  expect_error(budget_frontier(by_hand, resource = "cost"), class = "rcds_error_argument")
  expect_error(budget_frontier(by_hand, NA), class = "rcds_error_argument")
})

# When g-computation's assumptions fail, does the interval hold or the fit warn?
#
# This simulator is apart from the package's. People are tested monthly or not, and may die. A test
# shows their CD4 count, and care then wards off the harm that grows with time untested. In three of
# its four settings the hazard also depends on more of the past than the default history holds.

# Each setting's addition to the log hazard of death.
settings <- list(
  `The assumptions hold` = function(state, month) 0,
  `Each test lowers the hazard for good` = function(state, month) 0.8 - 0.35 * state$tests,
  `Harm builds up unseen` = function(state, month) -0.6 + 0.3 * state$overdue,
  `The risk rises with time` = function(state, month) -1.4 + 0.1 * month
)

assumption_thresholds <- seq(200, 500, by = 100)

usual_chance <- function(state) {
  plogis(-2.3 + 0.15 * pmin(state$gap, 13) - 0.0016 * (state$cd4 - 400))
}

strategy_chance <- function(threshold) {
  function(state) {
    often <- state$cd4 < threshold
    (state$gap >= ifelse(often, 2, 8)) / pmax(ifelse(often, 7, 13) - state$gap + 1, 1)
  }
}

live_month <- function(state, month, setting, chance) {
  tested <- runif(nrow(state)) < chance(state)
  # `overdue` counts the months, over the whole past, spent more than half a year from a test.
  state$overdue <- state$overdue + (state$gap > 6)
  log_hazard <- -5.6 - 0.003 * (state$cd4 - 400) + 0.08 * state$gap + setting(state, month)
  state$died <- runif(nrow(state)) < -expm1(-exp(log_hazard))
  state$tested <- tested
  state
}

after_month <- function(state) {
  state <- state[!state$died, ]
  change <- rnorm(nrow(state), 10, 60)
  state$cd4 <- pmax(state$cd4 + state$tested * round(change), 10)
  state$gap <- ifelse(state$tested, 1, state$gap + 1)
  state$tests <- state$tests + state$tested
  state
}

assumption_cohort <- function(people, seed, setting, chance = usual_chance) {
  set.seed(seed)
  state <- data.frame(
    id = seq_len(people), cd4 = round(pmax(rnorm(people, 20, 4), 4)^2), gap = 1, tests = 0,
    overdue = 0
  )
  months <- list()
  for (month in 1:24) {
    state <- live_month(state, month, setting, chance)
    months[[month]] <- data.frame(time = month, state[c("id", "cd4", "tested", "died")])
    state <- after_month(state)
  }
  vctrs::vec_rbind(!!!months)
}

# One of ten parts of 500,000 people under each strategy.
assumption_truth <- function(part) {
  cases <- expand.grid(
    threshold = assumption_thresholds, case = names(settings), stringsAsFactors = FALSE
  )
  risk <- function(threshold, case) {
    sum(assumption_cohort(50000, -part, settings[[case]], strategy_chance(threshold))$died) / 50000
  }
  list(curves = cbind(cases, outcome = mapply(risk, cases$threshold, cases$case)))
}

fit_assumptions <- function(cohort, estimator) {
  suppressWarnings(fit_rcds(
    cohort, monitoring_strategies("cd4", assumption_thresholds, c(2, 7), c(8, 13)),
    tested ~ pmin(since_last, 13) + cd4, died ~ factor(threshold), tested ~ factor(threshold), 24,
    terminal = "died", estimator = c(outcome = estimator), seed = 1
  ))
}

study_assumptions <- function(number) {
  of_case <- function(case) {
    cohort <- assumption_cohort(20000, 70000 + number, settings[[case]])
    of_estimator <- function(estimator) {
      fit <- fit_assumptions(cohort, estimator)
      cbind(
        case = case, estimator = estimator, cohort = number, as.data.frame(fit),
        warns = "history" %in% fit$caution_classes
      )
    }
    do.call(rbind, lapply(c("g_computation", "g_computation_pooled"), of_estimator))
  }
  list(curves = do.call(rbind, lapply(names(settings), of_case)))
}

summarize_assumptions <- function(curves, truth) {
  keys <- c("case", "threshold")
  truth <- by_groups(truth, keys, function(x) data.frame(risk = mean(x$outcome))) # nolint
  curves$true <- truth$risk[vctrs::vec_match(curves[keys], truth[keys])]
  curves$holds <- curves$outcome_lower <= curves$true & curves$true <= curves$outcome_upper
  by_groups(curves, c("case", "estimator", "threshold"), function(x) { # nolint: object_usage.
    data.frame(
      cohorts = nrow(x), true = x$true[1], bias = mean(x$outcome - x$true), se = mean(x$outcome_se),
      coverage = mean(x$holds), warns = mean(x$warns), holds_or_warns = mean(x$holds | x$warns)
    )
  })
}

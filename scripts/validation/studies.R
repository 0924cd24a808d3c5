# The simulation studies. Each takes a cohort's number, which is also its seed, and returns tables.

strategies_at <- function(thresholds) {
  monitoring_strategies("cd4", thresholds, c(2, 7), c(8, 13), override = ~ rna > 200 | aids == 1)
}

all_thresholds <- seq(200, 500, by = 10)
right_action <- tested ~ factor(pmin(since_last, 13)) + rcs(cd4, 3) + I(rna > 200) + aids + sex
wrong_action <- tested ~ factor(pmin(since_last, 13))
right_history <- ~ factor(pmin(since_last, 13)) * I(cd4 < threshold | rna > 200 | aids == 1) +
  plogis((cd4 - threshold) / 40) + rcs(cd4, 3) + I(rna > 200) + aids + sex + rcs(age, c(25, 39, 60))
wrong_history <- ~1

# The README's analysis, with any changes. Small cohorts are meant to raise warnings.
analyse <- function(cohort, seed, ...) {
  arguments <- list(
    strategies = strategies_at(all_thresholds), action = right_action,
    outcome = failure ~ rcs(threshold, 4) + sex + rcs(age, c(25, 39, 60)),
    resource = tested ~ rcs(threshold, 4) + sex + rcs(age, c(25, 39, 60)),
    horizon = 24, outcome_window = c(22, 26), kappa = 4, inference = "sandwich", seed = seed
  )
  arguments[...names()] <- list(...)
  suppressWarnings(do.call(fit_rcds, c(list(quote(cohort)), arguments)))
}

# One of four parts of a million people. Their seeds are apart from those of the cohorts.
simulate_truth <- function(part) {
  list(curves = true_curves(
    strategies_at(all_thresholds), failure ~ sex + age, ~tested, 24,
    outcome_window = c(22, 26), n = 250000, seed = -part
  ))
}

curves_of <- function(fit, case, cohort) {
  cbind(case = case, cohort = cohort, as.data.frame(fit))
}

choices_of <- function(fit, case, cohort) {
  chosen <- function(...) suppressWarnings(optimal_strategy(fit, ...))$threshold[1]
  choice <- choice_uncertainty(fit)
  data.frame(
    case = case, cohort = cohort, plain = chosen(), confident = chosen(confidence = 0.95),
    lower = choice$chosen$outcome_lower[1], upper = choice$chosen$outcome_upper[1],
    contenders = toString(choice$strategies$threshold[choice$strategies$contender])
  )
}

tables_of <- function(fits, cohort, choices = TRUE) {
  stack <- function(of) do.call(rbind, Map(of, fits, names(fits), cohort))
  list(curves = stack(curves_of), choices = if (choices) stack(choices_of))
}

study_inference <- function(number, people = 40000, seed = 3000 + number) {
  cohort <- simulate_hiv_cohort(people, seed = seed)
  tables_of(list(
    sandwich = analyse(cohort, number),
    bootstrap = analyse(cohort, number, inference = "bootstrap", replicates = 200)
  ), number)
}

study_half_size <- function(number) {
  study_inference(number, people = 20000, seed = number)
}

study_size <- function(number) {
  fits <- list()
  for (people in c(500, 1000, 2000, 4000, 8000)) {
    cohort <- simulate_hiv_cohort(people, seed = 10000 * people + number)
    for (inference in c("sandwich", "bootstrap")) {
      fits[[paste(inference, people)]] <- tryCatch(
        analyse(cohort, number, inference = inference, replicates = 100),
        rcds_error = function(error) NULL
      )
    }
  }
  tables_of(fits, number, choices = FALSE)
}

study_robustness <- function(number) {
  cohort <- simulate_hiv_cohort(8000, seed = 1000 + number)
  fit <- function(...) {
    analyse(cohort, number, strategies = strategies_at(c(200, 300, 400, 500)), ...)
  }
  robust <- function(...) fit(estimator = "doubly_robust", ...)
  tables_of(list(
    `both right` = robust(history = right_history),
    `action model wrong` = robust(history = right_history, action = wrong_action),
    `history wrong` = robust(history = wrong_history),
    `both wrong` = robust(history = wrong_history, action = wrong_action),
    `weighting, action model wrong` = fit(action = wrong_action)
  ), number, choices = FALSE)
}

study_precision <- function(number) {
  cohort <- simulate_hiv_cohort(40000, seed = 2000 + number)
  tables_of(list(
    weighting = analyse(cohort, number),
    `doubly robust` = analyse(cohort, number, estimator = "doubly_robust")
  ), number)
}

# Baseline CD4 sets how often a person is tested, so the chance mix of people in a cohort leaves an
# error in the mean that no estimator removes.
least_error <- function(threshold, seed, people) {
  cohort <- simulate_hiv_cohort(10000, seed, strategy = strategies_at(threshold), months = 24)
  first <- cohort[!duplicated(cohort$id), ]
  first$tests <- rowsum(cohort$tested, cohort$id, reorder = FALSE)[, 1]
  sd(fitted(lm(tests ~ I(cd4 < threshold) * splines::ns(cd4, 6), first))) / sqrt(people)
}

# Standard errors with all the paper's baseline covariates in both models.
study_covariates <- function(number) {
  cohort <- simulate_hiv_cohort(40000, seed = 4000 + number)
  covariates <- ~ rcs(threshold, 4) + sex + cd4_group + years_diagnosed + race + origin +
    acquisition + rcs(year, c(2001, 2007, 2011)) + rcs(age, c(25, 39, 60)) + cohort +
    months_to_suppression
  shown <- seq(200, 500, by = 50)
  errors <- function(estimator) {
    table <- as.data.frame(analyse(
      cohort, number, estimator = estimator,
      outcome = update(covariates, failure ~ .), resource = update(covariates, tested ~ .)
    ))
    table[match(shown, table$threshold), c("outcome_se", "resource_se")]
  }
  list(curves = data.frame(
    threshold = shown, weighting = errors("ipw"), robust = errors("doubly_robust"),
    least = vapply(shown, least_error, 0, seed = 5000 + number, people = 40000)
  ))
}

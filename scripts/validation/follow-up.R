# Are the curves flat and true when actions do nothing, and follow-up ends in mid-period?

dated <- new.env()
sys.source("tests/testthat/helper-dated.R", dated)

dated_estimates <- function(cohort, period, closing, rules, number) {
  dates <- number %% 2 == 0
  grace <- if (number %% 4 < 2) "natural" else "uniform"
  rows <- dated$dated_rows(cohort, period, dates)
  cases <- expand.grid(
    rule = rules, estimator = c("ipw", "doubly_robust"), stringsAsFactors = FALSE
  )
  estimate <- function(rule, estimator) {
    fit <- suppressWarnings(
      dated$fit_dated(rows, period, rule, grace, estimator = estimator), classes = "rcds_warning"
    )
    curve <- as.data.frame(fit)
    data.frame(
      closing, period, rule, estimator, cohort = number,
      error = curve$outcome - dated$dated_risk, slope = curve$outcome[3] - curve$outcome[1],
      covered = curve$outcome_lower <= dated$dated_risk & dated$dated_risk <= curve$outcome_upper
    )
  }
  do.call(rbind, Map(estimate, cases$rule, cases$estimator))
}

# The cohorts take turns at numbers or dates, and at natural or uniform grace.
study_follow_up <- function(number) {
  usual <- dated$dated_cohort(5000, 7000 + number)
  early <- dated$dated_cohort(20000, 8000 + number, closes = c(1, 2.2))
  rules <- c("monitoring", "initiation", "custom", "joint")
  curves <- lapply(names(dated$periods_a_year), function(period) {
    dated_estimates(usual, period, "usual", rules, number)
  })
  curves <- c(curves, list(dated_estimates(early, "year", "early", "monitoring", number)))
  list(curves = do.call(rbind, curves))
}

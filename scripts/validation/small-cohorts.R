# How the estimators compare in cohorts of a few thousand, and whether their intervals hold.

compared <- list(
  weighting = "ipw",
  `by period` = c(outcome = "g_computation", resource = "doubly_robust"),
  pooled = c(outcome = "g_computation_pooled", resource = "doubly_robust")
)

study_estimators <- function(people) {
  function(number) {
    cohort <- simulate_hiv_cohort(people, seed = 20000 * people + number)
    of_case <- function(case) {
      fit <- analyse(cohort, number, estimator = compared[[case]]) # nolint: object_usage.
      cbind(
        people = people, case = case, cohort = number, as.data.frame(fit),
        warns = "history" %in% fit$caution_classes, any_warning = length(fit$cautions) > 0
      )
    }
    list(curves = do.call(rbind, lapply(names(compared), of_case)))
  }
}

# Errors and coverage are over all cohorts and thresholds.
summarize_estimators <- function(curves, truth) {
  best <- optimal_strategy(truth, 4)$threshold
  by_groups(curves, c("people", "case"), function(x) { # nolint: object_usage.
    true <- truth[match(x$threshold, truth$threshold), ]
    covers <- function(curve) {
      inside <- x[[paste0(curve, "_lower")]] <= true[[curve]] &
        true[[curve]] <= x[[paste0(curve, "_upper")]]
      inside %in% TRUE
    }
    error <- x$outcome - true$outcome
    cohorts <- length(unique(x$cohort))
    data.frame(
      cohorts = cohorts, bias = mean(error), rmse = sqrt(mean(error^2)),
      coverage = mean(covers("outcome")),
      lowest_coverage = min(tapply(covers("outcome"), x$threshold, mean)),
      resource_coverage = mean(covers("resource")),
      near_best = sum(x$optimal & abs(x$threshold - best) <= 20) / cohorts,
      warns = mean(x$warns), any_warning = mean(x$any_warning)
    )
  })
}

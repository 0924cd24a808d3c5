# From the studies' estimates to the tables that the vignette reads.

by_groups <- function(table, keys, summarize) {
  groups <- vctrs::vec_split(table, table[keys])
  cbind(groups$key, do.call(rbind, lapply(groups$val, summarize)))
}

pool_truth <- function(parts) {
  by_groups(parts, "threshold", function(x) {
    data.frame(
      outcome = mean(x$outcome), outcome_se = sqrt(sum(x$outcome_se^2)) / nrow(x),
      resource = mean(x$resource), resource_se = sqrt(sum(x$resource_se^2)) / nrow(x)
    )
  })
}

# A row for each curve of each estimate. An estimate with no interval covers nothing.
long_form <- function(curves, truth) {
  do.call(rbind, lapply(c("outcome", "resource"), function(curve) {
    true <- truth[[curve]][match(curves$threshold, truth$threshold)]
    covered <- curves[[paste0(curve, "_lower")]] <= true & true <= curves[[paste0(curve, "_upper")]]
    estimate <- curves[[curve]]
    se <- curves[[paste0(curve, "_se")]]
    on_log_scale <- abs(log(pmax(estimate, 0) / true)) <= qnorm(0.975) * se / estimate
    data.frame(
      curves[c("case", "cohort", "threshold", "ess")], curve = curve, error = estimate - true,
      se = se, covered = covered %in% TRUE, log_covered = (estimate > 0 & on_log_scale) %in% TRUE
    )
  }))
}

performance <- function(rows) {
  data.frame(
    cohorts = nrow(rows), ess = median(rows$ess), bias = mean(rows$error, na.rm = TRUE),
    spread = sd(rows$error, na.rm = TRUE), se = sqrt(mean(rows$se^2, na.rm = TRUE)),
    coverage = mean(rows$covered), log_coverage = mean(rows$log_covered)
  )
}

judge_choices <- function(choices, truth) {
  best <- optimal_strategy(truth, 4)$threshold
  true_of <- function(curve, thresholds) truth[[curve]][match(thresholds, truth$threshold)]
  by_groups(choices, "case", function(x) {
    risk <- true_of("outcome", x$plain)
    data.frame(
      cohorts = nrow(x), plain_meets = mean(true_of("resource", x$plain) <= 4),
      confident_meets = mean(true_of("resource", x$confident) <= 4),
      plain_is_best = mean(x$plain == best), confident_is_best = mean(x$confident == best),
      best_is_contender = mean(grepl(best, x$contenders)),
      chosen_covered = mean(x$lower <= risk & risk <= x$upper)
    )
  })
}

pool_errors <- function(errors) {
  by_groups(errors, "threshold", function(x) {
    data.frame(cohorts = nrow(x), t(sqrt(colMeans(x[-1]^2))))
  })
}

summarize_studies <- function(studies) {
  truth <- pool_truth(studies$truth$curves)
  tables <- lapply(studies[!names(studies) %in% c("truth", "covariates")], function(study) {
    by_groups(long_form(study$curves, truth), c("case", "curve", "threshold"), performance)
  })
  choices <- rbind(studies$inference$choices, studies$precision$choices)
  c(tables, list(
    truth = truth, choices = judge_choices(choices, truth),
    covariates = pool_errors(studies$covariates$curves)
  ))
}

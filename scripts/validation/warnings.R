# Do the intervals that come with no warning hold? These studies keep each fit, less its data, so
# that a rule for warning can be judged with no new simulation.

`%||%` <- rlang::`%||%`

without_data <- function(fit) {
  fit[c("problem", "ids", "covariates", "call")] <- NULL
  fit$curves <- lapply(fit$curves, function(curve) curve[names(curve) != "recipe"])
  fit
}

try_analysis <- function(...) {
  tryCatch(without_data(analyse(...)), rcds_error = function(error) NULL) # nolint: object_usage.
}

# Ten clinics test as in the simulator's usual care, except that four have lower odds of a test
# within seven months of the last. A strategy overrides such habits, so the truth is unchanged.
is_sparing <- function(id, since_last) id %% 10 < 4 & since_last <= 7

usual_care <- function() {
  model <- tested ~ factor(pmin(since_last, 13)) + cd4 + I(rna > 200) + aids + sex
  rows <- simulate_hiv_cohort(5000, seed = -5)
  unname(coef(glm(model, binomial(), rows[rows$time > 0, ])))
}

registerS3method("steer", "clinic_habits", envir = asNamespace("rcds"), function(strategy) {
  slopes <- strategy$usual[14:17]
  by_gap <- strategy$usual[1] + c(0, strategy$usual[2:13])
  function(now) {
    gap <- now$since_last()
    terms <- now$value(~ cbind(cd4, rna > 200, aids, sex == "female"))
    habit <- log(strategy$grid$odds) * is_sparing(seq_along(gap), gap)
    plogis(by_gap[pmin(gap, 13)] + drop(terms %*% slopes) + habit)
  }
})

clinic_cohort <- function(people, seed, odds, usual) {
  habits <- structure(
    list(grid = data.frame(odds = odds), usual = usual),
    class = c("clinic_habits", "rcds_strategies")
  )
  cohort <- simulate_hiv_cohort(people, seed = seed, strategy = habits)
  cohort$sparing <- is_sparing(cohort$id, cohort$since_last)
  cohort
}

study_clinics <- local({
  usual <- NULL
  function(number) {
    usual <<- usual %||% usual_care()
    fits <- lapply(c(`clinics 1/3` = 3, `clinics 1/10` = 10), function(times) {
      cohort <- clinic_cohort(10000, 100000 * times + number, 1 / times, usual)
      try_analysis(cohort, number, action = update(right_action, . ~ . + sparing))
    })
    list(fits = fits)
  }
})

# Large cohorts and the bootstrap cost more, so fewer cohorts have them.
study_warnings <- function(number) {
  fits <- list()
  sizes <- c(500, 1000, 2000, 4000, 8000, 12000, if (number %% 2 == 0) 20000)
  for (people in c(sizes, if (number %% 5 == 0) 40000)) {
    cohort <- simulate_hiv_cohort(people, seed = 10000 * people + number)
    fits[[paste("sandwich", people)]] <- try_analysis(cohort, number)
    if (number %% 5 == 1 && people %in% c(2000, 8000, 12000)) {
      fits[[paste("bootstrap", people)]] <- try_analysis(
        cohort, number, inference = "bootstrap", replicates = 100
      )
    }
  }
  list(fits = fits)
}

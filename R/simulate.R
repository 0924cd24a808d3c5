#' Simulate an HIV cohort
#'
#' A simulated cohort with the paper's baseline covariates, followed monthly from viral
#' suppression. It stands in for the HIV-CAUSAL data, which are not public, and supports no
#' clinical claim.
#'
#' @section Mechanism:
#' Each person has a true CD4 count, which rises under working treatment, and may suffer viral
#' failure, sooner with a low count or poor adherence. A failure seldom ends until a test finds it
#' and it is treated; meanwhile the count falls and AIDS grows likelier. Clinicians see only the
#' record. The log odds of a test are additive in the months since the last (up to 13), the last
#' CD4 count, RNA above 200, AIDS and sex, so that this action model is exactly right:
#'
#' `tested ~ factor(pmin(since_last, 13)) + cd4 + I(rna > 200) + aids + sex`
#'
#' * `scenario = "separate"`: `cd4_tested` and `rna_tested` replace `tested`. The right model is as
#'   above for each, with `+ cd4_tested` for RNA.
#' * `scenario = "initiation"`: People enter untreated; `treated` is 1 from the start on. The right
#'   model is `treated ~ cd4 + aids`.
#' * `losses = TRUE`: People leave, the ill sooner. The right model is
#'   `lost ~ I(time == 0) + cd4 + I(rna > 200)`.
#' * `deaths = TRUE`: People die, the ill sooner.
#'
#' The default scenario is calibrated so that its true curves lie inside the intervals of
#' [hiv_causal_table1]. Its likeness to that table is therefore by construction.
#'
#' @param n A whole number of people.
#' @param seed A whole number. If `NULL`, one is drawn from R's generator.
#' @param ... Must be empty.
#' @param strategy An object of class `rcds_strategies` with one strategy, which everybody then
#'   follows, or `NULL` for usual care. It governs the tests or, in the initiation scenario, the
#'   start of treatment; joint strategies name their columns. [true_curves()] runs a whole grid.
#' @param months A whole number: the last month of follow-up.
#' @param scenario A string: `"monitoring"`, `"separate"` or `"initiation"`.
#' @param deaths,losses Logical values: whether people die, and whether they leave.
#' @param required_test An integer vector of length 2, or `NULL`: months in which everybody has an
#'   RNA test once, at a uniformly drawn time, whatever the strategy says.
#' @return A data frame with a row for each person and month, from month 0 (month 1 in the
#'   initiation scenario):
#'
#' * `id`, `time`: Person and month.
#' * `since_last`, `cd4`, `rna`, `aids`: What was known before the month's test. The other scenarios
#'   leave `since_last` to [fit_rcds()].
#' * `tested`: Whether CD4 and RNA were tested; 1 at baseline.
#' * `failure`: Whether that test showed RNA above 200 copies/ml; `NA` with no test.
#' * `died`, `lost`, `qaly`: Death in the month, loss after it, and quality-adjusted life years so
#'   far.
#' * `sex`, `age`, `year`, `cohort`, `origin`, `race`, `acquisition`, `years_diagnosed`,
#'   `months_to_suppression`, `cd4_group`: Baseline covariates.
#' @examples
#' cohort <- simulate_hiv_cohort(1000, seed = 1)
#' head(cohort)
#'
#' rule <- monitoring_strategies("cd4", 350, below = c(2, 7), above = c(8, 13))
#' steered <- simulate_hiv_cohort(1000, seed = 1, strategy = rule)
#' sum(steered$tested[steered$time <= 24]) / 1000
#' @export
simulate_hiv_cohort <- function(n, seed = NULL, ..., strategy = NULL, months = 26,
                                scenario = c("monitoring", "separate", "initiation"),
                                deaths = FALSE, losses = FALSE, required_test = NULL) {
  check_no_dots(...)
  check_supplied("n")
  world <- new_world(n, seed, months, scenario, deaths, losses)
  required <- if (!is.null(required_test)) check_window(required_test)
  if (!is.null(strategy) && nrow(check_strategies(strategy)$grid) != 1) {
    abort_rcds("argument", c(
      "{.arg strategy} has {nrow(strategy$grid)} strategies, and a cohort can follow only one.",
      i = "Give one threshold, or use {.fn true_curves} for a whole grid."
    ))
  }
  simulate_rows(world, strategy, required)
}

new_world <- function(n, seed, months, scenario, deaths, losses) {
  scenario <- check_choice(scenario, c("monitoring", "separate", "initiation"))
  world <- list(
    people = check_whole(n, 1), months = check_whole(months, 1, 1200), scenario = scenario,
    separate = scenario == "separate", untreated = scenario == "initiation",
    deaths = check_flag(deaths), losses = check_flag(losses), seed = check_seed(seed)
  )
  check_limit(world$people * (months + 1), "rows", "The cohort has too many rows", "Lower `n`.")
  world
}

# `keep` names the columns wanted beside the id and time. NULL is all of them.
simulate_rows <- function(world, strategy, required, keep = NULL) {
  threads <- check_threads(NULL)
  start <- call_core("simulate_baseline", world, threads)
  state <- start$state
  # The state holds one person after another.
  first <- (seq_len(world$people) - 1L) * length(start$state_names)
  reader <- function(state) function(name) state[first + match(name, start$state_names)]
  baseline <- baseline_covariates(start, reader(state)("cd4"))
  steer <- new_steering(strategy, required, world, baseline)
  if (!is.null(keep) && steer$needs_history) {
    keep <- NULL
  }
  # A row at month 0 would be a decision about starting, which is first taken in month 1.
  months <- if (!world$untreated) list(month_columns(world, 0L, NULL, reader(state), keep))
  for (month in seq_len(world$months)) {
    before <- state
    asked <- steer$ask(month, reader(before), months)
    state <- call_core(
      "simulate_month", c(world, asked, list(month = month, state = before)), threads
    )
    months <- c(months, list(month_columns(world, month, reader(before), reader(state), keep)))
  }
  stack_months(months, baseline[intersect(names(baseline), keep %||% names(baseline))])
}

baseline_covariates <- function(start, cd4) {
  values <- matrix(start$covariates, ncol = length(start$covariate_names), byrow = TRUE)
  covariates <- lapply(rlang::set_names(seq_len(ncol(values)), start$covariate_names), function(j) {
    values[, j]
  })
  for (name in names(baseline_levels)) {
    covariates[[name]] <- structure(
      as.integer(covariates[[name]]), levels = baseline_levels[[name]], class = "factor"
    )
  }
  c(covariates, list(cd4_group = categorize(cd4, c(200, 350, 500))))
}

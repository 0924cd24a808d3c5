# A simulated cohort in continuous time, in which actions do nothing. The frail die, leave and visit
# more often. `scripts/validation/follow-up.R` runs the same cohort at full size.

dated_risk <- 0.6 * (1 - exp(-0.06 * 2)) + 0.4 * (1 - exp(-0.24 * 2))
periods_a_year <- c(year = 1, quarter = 4, month = 12)

# Times are in years. The study closes between `closes[1]` and `closes[2]` after each entry.
dated_cohort <- function(size, seed, closes = c(1, 4)) {
  withr::local_seed(seed)
  frail <- rbinom(size, 1, 0.4)
  death <- rexp(size, 0.06 + 0.18 * frail)
  leaves <- pmin(rexp(size, 0.05 + 0.2 * frail), runif(size, closes[1], closes[2]))
  people <- data.frame(
    id = seq_len(size), frail, start = 0, end = pmin(death, leaves), died = +(death < leaves),
    entry = as.Date("2010-01-01") + sample(1461, size, TRUE)
  )
  events <- function(rate) {
    id <- rep(people$id, rpois(size, rate * people$end))
    data.frame(id, at = runif(length(id)) * people$end[id])
  }
  tests <- rbind(data.frame(id = people$id, at = 0), events(1.2 + 0.6 * frail))
  tests$marker <- runif(nrow(tests))^(1 + frail[tests$id])
  tests$high <- rbinom(nrow(tests), 1, 0.2)
  doses <- transform(events(0.6 + 0.4 * frail), dose = 1)
  list(people = people, visits = vctrs::vec_rbind(tests, doses))
}

dated_rows <- function(cohort, period, dates = FALSE) {
  people <- cohort$people
  visits <- cohort$visits
  length <- 1 / periods_a_year[[period]]
  if (dates) {
    visits$at <- people$entry[visits$id] + ceiling(365.25 * visits$at)
    people$start <- people$entry
    people$end <- people$entry + ceiling(365.25 * people$end)
    length <- if (period == "year") 365 else period
  }
  rows <- suppressWarnings(
    person_periods(
      visits, "id", "at", c("marker", "high", "dose"), length, people, "start", "end", "died"
    ),
    classes = "rcds_warning_conflict"
  )
  rows[rows$time > 0, ]
}

# The arguments that differ between rules, for periods of which a year has `year`.
dated_rule <- function(rule, year, grace) {
  test <- monitoring_strategies("marker", c(0, 0.5, 1), c(1, year), c(1, 2 * year), grace = grace)
  start <- initiation_strategies("marker", c(0, 0.5, 1), within = year, grace = grace)
  chance <- function(data, threshold) 1 - exp(-(1 + threshold * (data$marker < 0.5)) / year)
  testing <- marker_tested ~ frail
  starting <- dose_tested ~ frail
  switch(
    rule,
    monitoring = list(strategies = test, action = testing),
    initiation = list(strategies = start, action = starting),
    custom = list(
      strategies = custom_strategies(chance, data.frame(threshold = c(0, 0.5, 1))), action = testing
    ),
    joint = list(
      strategies = joint_strategies(marker_tested = test, dose_tested = start),
      action = list(testing, starting)
    )
  )
}

fit_dated <- function(rows, period, rule = "monitoring", grace = "natural", ...) {
  year <- periods_a_year[[period]]
  arguments <- list(
    outcome = died ~ factor(threshold), resource = marker_tested ~ factor(threshold),
    horizon = 2 * year, terminal = "died", censoring = lost ~ frail * factor(time),
    inference = "sandwich", threads = 1
  )
  arguments[...names()] <- list(...)
  do.call(fit_rcds, c(list(rows), dated_rule(rule, year, grace), arguments))
}

visits <- data.frame(
  who = c("a", "a", "a", "a", "a", "b", "b"),
  day = as.Date(c(
    "2020-01-31", "2020-02-29", "2020-03-01", "2020-03-20", "2020-05-15", "2020-06-01", "2020-07-02"
  )),
  cd4 = c(100, 200, 300, NA, 500, 600, 700), rna = c(1, NA, 3, 4, NA, NA, 7)
)

test_that("dated visits become the periods found by hand", {
  expect_equal(
    person_periods(visits, "who", "day", c("cd4", "rna")),
    data.frame(
      id = rep(c("a", "b"), c(5, 3)), time = c(0:4, 0:2), tested = c(1, 1, 1, 0, 1, 1, 0, 1),
      n_tests = c(1, 1, 2, 0, 1, 1, 0, 1), since_last = c(0, 1, 1, 1, 2, 0, 1, 2),
      lost = c(0, 0, 0, 0, 0, 0, 0, 1), cd4 = c(100, 100, 200, 300, 300, 600, 600, 600),
      cd4_result = c(100, 200, 300, NA, 500, 600, NA, 700), cd4_tested = c(1, 1, 1, 0, 1, 1, 0, 1),
      rna = c(1, 1, 1, 4, 4, NA, NA, NA), rna_result = c(1, NA, 4, NA, NA, NA, NA, 7),
      rna_tested = c(1, 0, 1, 0, 0, 0, 0, 1)
    )
  )
})

test_that("weeks, quarters and lengths end on their boundaries", {
  tested_at <- function(times, period) {
    with(
      person_periods(data.frame(id = 1, times, v = 1), "id", "times", "v", period),
      time[tested == 1]
    )
  }
  expect_equal(tested_at(as.Date("2021-01-01") + c(0, 7, 15), "week"), c(0, 1, 3))
  expect_equal(
    tested_at(as.Date(c("2021-01-10", "2021-04-10", "2021-07-11")), "quarter"), c(0, 1, 3)
  )
  expect_equal(tested_at(60.1 + c(0, 3, 7, 7.01) / 12, 1 / 12), c(0, 3, 7, 8))
  expect_equal(
    tested_at(as.POSIXct(c("2021-01-01 23:30", "2021-02-01 00:30"), "Asia/Tokyo"), "month"), 0:1
  )
})

test_that("people give the start, the end and their covariates", {
  people <- data.frame(
    who = c("c", "b", "a"), sex = c("f", "m", "f"),
    from = as.Date(c("2020-01-01", "2020-06-01", "2020-03-05")),
    to = as.Date(c("2020-01-20", "2020-09-01", "2020-05-01"))
  )
  expect_message(
    rows <- person_periods(
      visits, "who", "day", "cd4", people = people, start = "from", end = "to"
    ),
    "1 visit.*id a", class = "rcds_message_after_end"
  )
  expect_equal(rows$id, rep(c("a", "b", "c"), c(3, 4, 2)))
  expect_equal(rows$cd4[1:3], c(300, 300, 300))
  expect_equal(rows$tested, c(0, 1, 0, 1, 0, 1, 0, 0, 0))
  expect_equal(rows$lost, c(0, 0, 1, 0, 0, 0, 0, 0, 1))
  expect_equal(rows$sex, rep(c("f", "m", "f"), c(3, 4, 2)))
  expect_warning(
    person_periods(visits, "who", "day", "cd4", people = people[2, ]), "id a",
    class = "rcds_warning_unknown_person"
  )
  expect_error(
    person_periods(visits, "who", "day", "cd4", people = people), "id c",
    class = "rcds_error_missing"
  )
})

test_that("rows of one moment are one visit, and a conflict among them is reported", {
  again <- rbind(visits, transform(visits[2, ], cd4 = NA, rna = 2), visits[2, ])
  rows <- person_periods(again, "who", "day", c("cd4", "rna"))
  expect_equal(
    unlist(rows[2, c("n_tests", "cd4_result", "rna_result")]), c(1, 200, 2), ignore_attr = TRUE
  )
  conflict <- rbind(visits, transform(visits[2, ], cd4 = 222))
  expect_warning(
    person_periods(conflict, "who", "day", "cd4"), "cd4.*id a", class = "rcds_warning_conflict"
  )
})

test_that("the simulated cohort comes back from its own shuffled visits", {
  cohort <- transform(hiv, result = ave(cd4, id, FUN = function(x) c(x[-1], NA)))
  cohort <- cohort[cohort$time <= 14, ]
  tests <- data.frame(id = cohort$id, at = pmax(cohort$time - 0.3, 0), cd4 = cohort$result)[
    cohort$tested == 1,
  ]
  people <- data.frame(id = unique(hiv$id), from = 0, to = 14)
  rows <- person_periods(
    tests[withr::with_seed(1, sample(nrow(tests))), ], "id", "at", "cd4", 1, people, "from", "to"
  )
  columns <- c("id", "time", "tested", "since_last", "cd4")
  expect_equal(rows[columns], cohort[columns], ignore_attr = TRUE)
})

test_that("bad visits and people are refused", {
  periods <- function(data = visits, ...) person_periods(data, "who", "day", "cd4", ...)
  expect_error(
    periods(transform(visits, day = replace(day, 6, NA))), "id b", class = "rcds_error_missing"
  )
  expect_error(periods(transform(visits, day = format(day))), "as.Date", class = "rcds_error_time")
  expect_error(
    periods(transform(visits, day = as.numeric(day))), "period", class = "rcds_error_argument"
  )
  expect_error(
    periods(people = data.frame(who = c("a", "a", "b"))), "id a",
    class = "rcds_error_repeated_person"
  )
  expect_error(
    periods(people = data.frame(who = c("a", "b"), cd4 = 1)), "cd4", class = "rcds_error_column"
  )
  early <- data.frame(who = c("a", "b"), to = as.Date("2020-05-20"))
  expect_error(periods(people = early, end = "to"), "id b", class = "rcds_error_time")
})

test_that("the analysis runs on real screening data", {
  skip_if_not_installed("msm")
  scans <- msm::aneur
  large <- scans[scans$diam >= 30, ]
  men <- large[!duplicated(large$ptnum), c("ptnum", "age")]
  rows <- person_periods(
    scans[scans$ptnum %in% men$ptnum, ], "ptnum", "age", "diam", 1 / 12, men, "age"
  )
  rows$cd4 <- rows$diam
  grid <- data.frame(threshold = c(35, 40, 45, 50))
  rules <- list(plain_monitoring(
    "natural", below = c(8, 15), above = c(1, 7), override = function(d) FALSE
  ))
  models <- list(
    tested ~ rcs(since_last, c(2, 6, 12)) + diam, diam_result ~ threshold, tested ~ threshold, 24,
    outcome_window = c(18, 30)
  )
  strategies <- monitoring_strategies("diam", grid$threshold, c(8, 15), c(1, 7), grace = "natural")
  expect_same_curves(
    quietly(do.call(fit_rcds, c(list(rows, strategies), models, inference = "none"))),
    do.call(plain_analysis, c(list(rows, rules, grid), models))
  )
})

test_that("a last period says how much of it was seen, and how follow-up ended", {
  start <- as.Date("2021-01-15")
  # The second month has 28 days. The third person leaves on the day of a visit.
  people <- data.frame(id = 1:4, start, end = start + 31 + c(7, 14, 14, 28), died = c(1, 0, 0, 0))
  visits <- data.frame(id = c(1:4, 3), date = start + c(0, 0, 0, 0, 45), cd4 = 1)
  rows <- person_periods(visits, "id", "date", "cd4", "month", people, "start", "end", "died")
  expect_equal(rows$followed_share, c(1, 1, 0.25, 1, 1, 0.5, 1, 1, 1, 1, 1, 1))
  expect_equal(which(rows$died == 1), 3)
  expect_equal(which(rows$lost == 1), 6)
})

test_that("months follow the calendar, and end early where a month is short", {
  day <- function(text) as.double(as.Date(text))
  expect_equal(
    add_months(day("2020-01-31"), c(1, 2, 13, -2)),
    day(c("2020-02-29", "2020-03-31", "2021-02-28", "2019-11-30"))
  )
  expect_equal(
    whole_months(day("2020-01-31"), day(c("2020-02-28", "2020-02-29", "2020-03-30"))), c(0, 1, 1)
  )
})

test_that("a period holds the days after its start, through its end", {
  withr::local_seed(1)
  start <- sample(10000:20000, 2000, TRUE)
  moment <- start + sample(1:900, 2000, TRUE)
  period <- period_of(moment, start, "month")
  expect_all(add_months(start, period - 1) < moment & moment <= add_months(start, period))
})

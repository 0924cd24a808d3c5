test_that("repeated and skipped periods name the person and the period", {
  expect_error(
    fit_hiv(data = hiv[c(20, seq_len(nrow(hiv))), ]), "id 2 at time 3",
    class = "rcds_error_repeated_period"
  )
  expect_error(
    fit_hiv(data = hiv[-20, ]), "id 2 has no row for time 3", class = "rcds_error_skipped_period"
  )
  hidden <- hiv[!(hiv$id == 3 & hiv$time %in% 9:14), ]
  expect_error(
    fit_hiv(data = hidden), "id 3 has no row for time 9", class = "rcds_error_skipped_period"
  )
})

test_that("time must be whole periods from a common start", {
  expect_error(fit_hiv(data = hiv[-17, ]), "id 2", class = "rcds_error_time")
  expect_error(fit_hiv(data = transform(hiv, time = time / 2)), "0.5", class = "rcds_error_time")
  expect_error(fit_hiv(data = transform(hiv, time = time - 1)), class = "rcds_error_time")
  expect_error(
    fit_hiv(data = transform(hiv, time = Sys.Date() + time)), "person_periods",
    class = "rcds_error_time"
  )
  expect_error(fit_hiv(horizon = 30), "period 30.*is 15", class = "rcds_error_time")
})

test_that("a missing or absent id or time is refused", {
  expect_error(
    fit_hiv(data = transform(hiv, id = replace(id, 5, NA))), "row 5", class = "rcds_error_missing"
  )
  expect_error(
    fit_hiv(data = transform(hiv, time = replace(time, 20, NA))), "id 2",
    class = "rcds_error_missing"
  )
  expect_error(fit_hiv(id = "ID"), "Did you mean `id`", class = "rcds_error_column")
})

test_that("people whose rows end early drop out unweighted, and the fit says how many", {
  data <- hiv[hiv$id > 40 | hiv$time < 6, ]
  fit <- fit_hiv(data = data)
  expect_same_curves(fit, plain_hiv(data = data))
  expect_output(print(fit), "ends early for 40 people")
  expect_equal(glance(fit)$dropped, 40)
})

holds <- function(object, text) length(grepRaw(text, serialize(object, NULL), fixed = TRUE)) > 0

# The secret is pasted together so that the code itself does not hold it.
secret <- paste0("confi", "dential")
with_secret <- function() transform(hiv, note = secret)

test_that("a saved fit holds no unused column and no frame, however it was called", {
  make <- function() {
    rows <- with_secret()
    unit <- 100
    power <- function(x, n) if (n == 0) 1 else x / unit * power(x, n - 1)
    centred <- function(x) x - max(rows$age)
    fit_hiv(
      data = rows, outcome_family = poisson(),
      strategies = monitoring_strategies("cd4", 2:5 * 100, c(2, 7), c(8, 13), ~ rna > 200),
      action = tested ~ since_last + I(cd4 / nrow(rows)),
      outcome = failure ~ power(threshold, 2) + centred(threshold),
      resource = tested ~ I(threshold - mean(rows[rows$time == 0, "cd4"]))
    )
  }
  fit <- make()
  expect_false(holds(fit, secret))
  expect_identical(predict(unserialize(serialize(fit, NULL)), 333), predict(fit, 333))
  expect_lt(sum(nchar(deparse(fit$call))), 1000)
})

test_that("a custom rule is saved with the values it uses, or not at all", {
  make <- function(reads_table) {
    rows <- transform(two_stage, note = secret)
    shift <- 0.5
    rule <- function(data, x1, x2) abs(data$x) > c(x1, x2)[data$time] - shift
    if (reads_table) {
      rule <- function(data, x1, x2) abs(data$x) > c(x1, x2)[data$time] - ncol(rows) / 12
    }
    quietly(fit_two_stage(
      data = rows, strategies = custom_strategies(rule, two_stage_grid), resource = a ~ 1
    ))
  }
  fits <- lapply(c(FALSE, TRUE), make)
  expect_false(holds(fits, secret))
  saved <- unserialize(serialize(fits, NULL))
  expect_equal(tidy(quietly(update(saved[[1]], data = two_stage))), tidy(fits[[1]]))
  expect_error(update(saved[[2]], data = two_stage), "strategies", class = "rcds_error_argument")
})

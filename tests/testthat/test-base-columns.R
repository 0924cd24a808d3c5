reference <- as.data.frame(fit_hiv())

expect_reference <- function(...) {
  expect_equal(as.data.frame(fit_hiv(...)), reference, tolerance = 1e-9)
}

test_that("tibbles, grouped or not, give the same answer", {
  skip_if_not_installed("dplyr")
  expect_reference(data = tibble::as_tibble(hiv))
  expect_reference(data = dplyr::group_by(hiv, id))
})

test_that("a data.table gives the same answer, and is left as it was", {
  skip_if_not_installed("data.table")
  table <- data.table::as.data.table(hiv[rev(seq_len(nrow(hiv))), ])
  before <- data.table::copy(table)
  expect_reference(data = table)
  expect_identical(table, before)
})

test_that("labelled columns count as their values, and codes for missing as missing", {
  skip_if_not_installed("haven")
  data <- hiv
  for (name in c("id", "time", "tested", "cd4", "aids", "failure", "age")) {
    data[[name]] <- haven::labelled(as.double(data[[name]]), c(one = 1), label = name)
  }
  expect_reference(data = data)
  data$cd4 <- haven::labelled_spss(replace(hiv$cd4, 3, 9999), c(unknown = 9999), na_values = 9999)
  expect_error(fit_hiv(data = data), "cd4.*id 1 at time 2", class = "rcds_error_missing")
})

test_that("logical columns and shuffled rows give the same answer", {
  expect_reference(
    data = transform(hiv, tested = tested == 1, aids = aids == 1, failure = failure == 1)
  )
  expect_reference(data = hiv[withr::with_seed(1, sample(nrow(hiv))), ])
})

test_that("ids may be text, factors or have fifteen digits", {
  expect_reference(data = transform(hiv, id = paste0("p{", id, "%s")))
  expect_reference(data = transform(hiv, id = factor(id, 2000:1)))
  long <- transform(hiv, id = 1e14 + id - 1)
  expect_reference(data = long)
  fit <- fit_hiv(data = long, inference = "bootstrap", replicates = 2)
  expect_equal(names(bootstrap_counts(fit, 1))[1:2], c("100000000000000", "100000000000001"))
})

test_that("64-bit ids keep all their digits", {
  skip_if_not_installed("bit64")
  data <- hiv
  data$id <- bit64::as.integer64("900000000000000000") + hiv$id
  expect_reference(data = data)
  expect_equal(clone_weights(fit_hiv(data = data))$id[1], "900000000000000001")
})

test_that("columns may be called t, x or weight, or have spaces", {
  data <- hiv
  names(data)[match(c("time", "cd4", "age", "id"), names(data))] <- c("t", "x", "weight", "the id")
  expect_reference(
    data = data, time = "t", id = "the id",
    strategies = monitoring_strategies(
      "x", thresholds$threshold, c(2, 7), c(8, 13), ~ rna > 200 | aids
    ),
    action = tested ~ factor(pmin(since_last, 13)) + x + I(rna > 200) + aids + sex,
    outcome = failure ~ rcs(threshold, c(220, 350, 480)) + sex + weight,
    resource = tested ~ rcs(threshold, c(220, 350, 480)) + sex + weight
  )
  data <- hiv
  data$`age at entry` <- hiv$age
  expect_reference(
    data = data, outcome = failure ~ rcs(threshold, c(220, 350, 480)) + sex + `age at entry`
  )
})

test_that("since_last is derived when absent, and rows after the last period are ignored", {
  expect_reference(data = hiv[names(hiv) != "since_last"])
  data <- hiv
  data[data$time == 15, c("cd4", "tested", "age")] <- list(NA, 7, 0)
  expect_reference(data = data)
})

test_that("text is never compared with a number", {
  expect_error(
    fit_hiv(data = transform(hiv, rna = as.character(rna))), "Convert `rna`",
    class = "rcds_error_column"
  )
  labelled <- transform(hiv, aids = factor(aids, labels = c("no", "yes")))
  expect_error(fit_hiv(data = labelled), "aids == 1", class = "rcds_error_column")
  expect_equal(
    as.data.frame(fit_hiv(data = transform(hiv, aids = factor(aids)))), as.data.frame(fit_hiv())
  )
})

test_that("functions that run across people, and random effects, are refused", {
  expect_error(fit_hiv(action = tested ~ log(stats::lag(cd4))), "lag", class = "rcds_error_formula")
  expect_error(fit_hiv(resource = cumsum(tested) ~ threshold), class = "rcds_error_formula")
  expect_error(fit_hiv(action = tested ~ cd4 + (1 | year)), "random", class = "rcds_error_formula")
  counted <- fit_hiv(action = tested ~ ave(age * 0 + 1, id, FUN = cumsum))
  expect_equal(as.data.frame(counted), as.data.frame(fit_hiv(action = tested ~ time)))
})

test_that("another package's special terms are refused, and a user's own function is not", {
  for (outcome in c(failure ~ cluster(id), failure ~ frailty.gamma(sex), failure ~ s(age))) {
    expect_error(fit_hiv(outcome = outcome), "another package", class = "rcds_error_formula")
  }
  s <- sqrt
  expect_equal(
    as.data.frame(fit_hiv(outcome = failure ~ s(age))),
    as.data.frame(fit_hiv(outcome = failure ~ sqrt(age)))
  )
})

test_that("a response cannot explain itself, though a change may be adjusted for baseline", {
  data <- transform(hiv, ever = id %% 2)
  expect_error(
    fit_hiv(data = data, outcome = ever ~ threshold * ever), "`ever` on both sides",
    class = "rcds_error_formula"
  )
  expect_error(
    fit_hiv(data = data, outcome = ever ~ threshold, estimator = "doubly_robust", history = ~ever),
    "`ever`", class = "rcds_error_formula"
  )
  expect_s3_class(fit_hiv(resource = I(tested * age) ~ threshold + age), "rcds_fit")
})

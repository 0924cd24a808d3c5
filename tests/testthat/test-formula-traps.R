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

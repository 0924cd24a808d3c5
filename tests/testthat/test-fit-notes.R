test_that("print tells of a flat curve, a horizon outside the window and a clock of the user's", {
  expect_output(print(fit_hiv(outcome = failure ~ sex)), "outcome model does not use threshold")
  expect_output(print(fit_hiv(horizon = 6)), "resources count through period 6")
  shifted <- fit_hiv(data = transform(hiv, since_last = since_last - 1))
  expect_output(print(shifted), "`since_last` is not the periods since")
  expect_length(fit_hiv()$notes, 1)
})

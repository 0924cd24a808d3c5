test_that("the published table comes out as it was printed", {
  table <- manuscript_table(
    hiv_causal_table1, 4, labels = c(outcome = "Failure", resource = "Tests")
  )
  expect_named(table, c("Threshold", "Failure, % (95% CI)", "Tests (95% CI)", "Within budget"))
  expect_equal(
    unlist(table[13, ], use.names = FALSE),
    c("320", "8.27 (4.91, 11.62)", "3.96 (3.84, 4.08)", "Yes, optimal")
  )
  expect_named(manuscript_table(fit_hiv())[3:4], c("Resource per person", "Followers (effective)"))
})

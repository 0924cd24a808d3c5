test_that("curves are not the same if a column is absent, empty, missing or of another length", {
  table <- data.frame(outcome = c(1, 1), resource = c(2, NA))
  expect_success(expect_same_curves(table, list(outcome = c(1, 1))))
  expect_failure(expect_same_curves(table, list(outcome = c(1, 1.001))))
  expect_error(expect_same_curves(table, list()), "no columns")
  expect_error(expect_same_curves(table[0, ], list(outcome = numeric())), "outcome")
  unlike <- list(
    list(cost = 1:2), list(outcome = NULL), list(outcome = 1), list(outcome = c(1, NA)),
    list(resource = c(2, 2))
  )
  for (plain in unlike) expect_error(expect_same_curves(table, plain), names(plain))
})

test_that("nothing is neither small nor true", {
  expect_equal(largest(c(1, -2)), 2)
  expect_error(largest(NULL), "no numbers")
  expect_error(largest(c(1, NA)), "missing")
  expect_failure(expect_all(NULL > 0))
  expect_failure(expect_all(c(TRUE, NA)))
})

test_that("a distance needs the estimates and the errors of both sides", {
  table <- data.frame(outcome = 1:2, outcome_se = 3)
  expect_equal(distance(table, data.frame(outcome = 6:7, outcome_se = 4), "outcome"), c(-1, -1))
  expect_error(distance(table, table, "resource"), "resource")
  expect_error(distance(table, table["outcome"], "outcome"), "outcome_se")
  expect_error(distance(table, table[1, ], "outcome"), "length")
})

test_that("a gap needs replicates, a layer must be drawn, and a table must have rows", {
  arguments <- hiv_arguments(inference = "bootstrap", replicates = 5, seed = 1)
  expect_error(replicate_gap(arguments, integer()), "no numbers")
  expect_error(layer_of(ggplot2::ggplot(), "GeomRibbon"), "no such layer")
  expect_error(has_layer(ggplot2::ggplot(), "GeomRibon"), "exists")
  expect_error(columns_of(NULL), "empty")
})

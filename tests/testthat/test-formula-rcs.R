test_that("the spline spans the natural cubic splines on its knots", {
  x <- seq(0, 100, by = 0.5)
  natural <- splines::ns(x, knots = c(30, 55), Boundary.knots = c(10, 90))
  expect_lt(largest(residuals(lm(natural ~ rcs(x, c(10, 30, 55, 90))))), 1e-10)
})

test_that("knots and columns are those of rms", {
  skip_if_not_installed("rms")
  x <- withr::with_seed(1, rexp(500))
  for (knots in 3:6) {
    expect_equal(c(rcs(x, knots)), c(unclass(rms::rcs(x, knots))))
  }
})

test_that("prediction keeps the knots", {
  model <- lm(dist ~ rcs(speed, 4), cars)
  expect_equal(predict(model, cars[1:3, ]), fitted(model)[1:3])
  expect_warning(
    straight <- lm(dist ~ rcs(pmin(speed, 8), 3), cars), class = "rcds_warning_tied_knots"
  )
  expect_equal(predict(straight, cars[1:3, ]), fitted(straight)[1:3])
})

test_that("formulas find rcs without the package attached, and rms keeps its own", {
  skip_if_not_installed("callr")
  skip_if_not_installed("rms")
  skip_if(is.null(packageDescription("rcds")$Built), "The child needs an installed package.")
  found <- callr::r(function() {
    curve <- function() as.data.frame(rcds::example_fit(inference = "none"))$outcome
    detached <- curve()
    library(rms)
    beside_rms <- curve()
    library(rcds)
    model <- eval(quote(ols(dist ~ rcs(speed, 3), cars)), globalenv())
    list(detached, beside_rms, curve(), model$Design$assume)
  })
  expect_equal(found[[2]], found[[1]])
  expect_equal(found[[3]], found[[1]])
  expect_equal(found[[4]], "rcspline")
})

test_that("too few knots are refused", {
  expect_error(rcs(1:10, 2), class = "rcds_error_argument")
  expect_error(rcs(1:10, c(2, 5)), class = "rcds_error_argument")
})

test_that("knots lost to ties draw a warning that names the variable", {
  dose <- c(rep(0, 80), 1:20)
  expect_warning(basis <- rcs(dose, 3), "`dose`.*straight line", class = "rcds_warning_tied_knots")
  expect_equal(c(basis), dose)
  expect_warning(rcs(c(rep(0, 40), 1:60), 5), "4 places", class = "rcds_warning_tied_knots")
  expect_warning(fit_hiv(action = tested ~ rcs(aids, 3)), class = "rcds_warning_tied_knots")
})

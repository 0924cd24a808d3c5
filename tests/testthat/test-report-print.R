test_that("print says how often the choice wins", {
  fit <- fit_hiv(inference = "bootstrap", replicates = 50, seed = 1)
  share <- with(as.data.frame(choice_uncertainty(fit)), share_optimal[optimal])
  expect_match(printed(fit), paste0("best in ", 100 * share, "% of 50 bootstrap draws"))
  expect_match(printed(fit_hiv()), "cannot say how sure")
})

test_that("what is shown does not depend on the options for digits and scientific notation", {
  fit <- fit_hiv(strategies = hiv_strategies(c(200.5, 350.25, 500)), inference = "sandwich")
  shown <- function() {
    lapply(list(fit, summary(fit), choice_uncertainty(fit), budget_frontier(fit)), printed) |>
      c(manuscript_table(fit), plot_rcds(fit)$labels$caption)
  }
  expect_equal(withr::with_options(list(digits = 2, scipen = -9), shown()), shown())
})

test_that("with a decimal comma, no comma means anything else in a number or in code", {
  withr::local_options(OutDec = ",")
  table <- data.frame(cost = 2500.4, cost_lower = 1200.2, cost_upper = 3800.6, risk = 0.5)
  table[c("risk_lower", "risk_upper")] <- list(0.25, 0.75)
  expect_equal(expect_no_warning(format_estimates(table, "cost")), "2500 (1200; 3801)")
  expect_match(format_estimates(table, "risk"), "^0,50+ \\(0,250*; 0,750*\\)$")
  expect_no_warning(manuscript_table(hiv_causal_table1))
})

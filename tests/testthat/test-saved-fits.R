fixtures <- list.files(test_path("fixtures"), "^fits-format-", full.names = TRUE)

test_that("every format has a fixture", {
  expect_setequal(basename(fixtures), sprintf("fits-format-%d.rds", seq_len(fit_format)))
})

# The one corrected result: this fit's lower limits for the risk were stored below 0, and are now 0.
corrected <- function(then, name, table) {
  if (name == "joint_sandwich" && table %in% c("results", "bands")) {
    testthat::expect_lt(min(then$outcome_lower), 0)
    then$outcome_lower <- pmax(then$outcome_lower, 0)
  }
  then
}

test_that("a saved fit gives all that it gave when it was saved, bar limits below 0", {
  for (saved in lapply(fixtures, readRDS)) {
    for (name in names(saved$fits)) {
      now <- read_out(saved$fits[[name]])
      for (table in names(saved$tables[[name]])) {
        then <- corrected(saved$tables[[name]][[table]], name, table)
        # A release may add columns.
        expect_equal(now[[table]][names(then)], then, label = paste(name, table))
      }
    }
  }
})

test_that("a saved fit prints and plots", {
  withr::local_pdf(NULL)
  for (saved in lapply(fixtures, readRDS)) {
    for (fit in saved$fits) {
      expect_output(print(fit), "strateg")
      expect_output(print(summary(fit)), names(fit$grid)[1])
      expect_s3_class(ggplot2::ggplotGrob(plot_rcds(fit)), "gtable")
    }
  }
})

fixtures <- list.files(test_path("fixtures"), "^fits-format-", full.names = TRUE)

test_that("every format has a fixture", {
  expect_setequal(basename(fixtures), sprintf("fits-format-%d.rds", seq_len(fit_format)))
})

test_that("a saved fit gives all that it gave when it was saved", {
  for (saved in lapply(fixtures, readRDS)) {
    for (name in names(saved$fits)) {
      now <- read_out(saved$fits[[name]])
      for (table in names(saved$tables[[name]])) {
        then <- saved$tables[[name]][[table]]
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

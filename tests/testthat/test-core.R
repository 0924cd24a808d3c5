test_that("a fit runs in a forked child after one in its parent", {
  skip_on_os("windows")
  run <- function(...) as.data.frame(fit_hiv(inference = "bootstrap", replicates = 20, seed = 1))
  expect_identical(list(run(), run()), parallel::mclapply(1:2, run, mc.cores = 2))
})

test_that("a failure or a panic in the core is a classed error, percent signs and all", {
  expect_error(call_core("%s%n%d", list()), "%s%n%d", fixed = TRUE, class = "rcds_error_internal")
  short <- list(lengths = 5L, first_time = 0L, acted = 1L)
  expect_error(call_core("since_last", short), class = "rcds_error_internal")
})

test_that("threads are held to two under R CMD check", {
  withr::local_envvar("_R_CHECK_LIMIT_CORES_" = "TRUE")
  expect_lte(check_threads(NULL), 2)
  expect_equal(check_threads(7), 7)
  expect_error(check_threads(0), class = "rcds_error_argument")
})

test_that("progress bars are hidden in a knitted report, and only while the work lasts", {
  withr::local_options(cli.progress_show_after = 3, knitr.in.progress = NULL)
  delay <- function() {
    progress_reporter(list(label = "Fitting", total = 10))
    getOption("cli.progress_show_after")
  }
  expect_equal(delay(), 3)
  withr::local_options(knitr.in.progress = TRUE)
  expect_equal(delay(), Inf)
  expect_equal(getOption("cli.progress_show_after"), 3)
})

test_that("an interrupt stops a long fit, and R goes on", {
  skip_if_not_installed("callr")
  skip_on_os("windows")
  skip_if(is.null(packageDescription("rcds")$Built), "The child needs an installed package.")
  started <- withr::local_tempfile()
  child <- callr::r_bg(function(started) {
    options(cli.progress_show_after = 0, cli.progress_handlers_only = "logger")
    sink(started)
    tryCatch(
      rcds::example_fit(replicates = 1e6, threads = 2),
      interrupt = function(condition) nrow(as.data.frame(rcds::example_fit(inference = "none")))
    )
  }, list(started))
  withr::defer(child$kill())
  for (wait in 1:1200) {
    if (file.exists(started) && length(readLines(started, warn = FALSE)) > 2) break
    Sys.sleep(0.05)
  }
  expect_match(readLines(started, warn = FALSE), "/1000001", all = FALSE)
  child$interrupt()
  child$wait(60000)
  expect_equal(child$get_result(), 7)
})

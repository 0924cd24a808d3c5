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

test_that("an interrupt during a garbage collection inside the binding leaves it usable", {
  skip_if_not_installed("callr")
  skip_on_os("windows")
  skip_if(is.null(packageDescription("rcds")$Built), "The child needs an installed package.")
  # The binding takes a lock on its first call, so each try is a fork of a process that made none.
  answers <- callr::r(function() {
    core <- asNamespace("rcds")$call_core
    input <- list(lengths = 2L, values = c(1, 2))
    interrupt_after <- function(allocations) {
      tools::pskill(Sys.getpid(), tools::SIGINT)
      gctorture2(1e9, allocations)
      1L
    }
    try_once <- function(allocations) {
      stopped <- tryCatch(
        c(core("first_varying", input, interrupt_after(allocations)), Sys.sleep(10)),
        interrupt = function(condition) TRUE
      )
      isTRUE(stopped) && core("first_varying", input) == 2
    }
    compiler::enableJIT(0)
    vapply(1:20, function(allocations) {
      job <- parallel::mcparallel(try_once(allocations))
      answer <- parallel::mccollect(job, wait = FALSE, timeout = 60)
      if (is.null(answer)) tools::pskill(job$pid, tools::SIGKILL)
      isTRUE(answer[[1]])
    }, NA)
  })
  expect_equal(answers, rep(TRUE, 20))
})

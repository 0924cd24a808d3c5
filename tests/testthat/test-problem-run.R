skip_if_not_installed("future")
skip_if(is.null(packageDescription("rcds")$Built), "Workers need an installed package.")

draws <- function(...) {
  bootstrap_draws(fit_hiv(inference = "bootstrap", replicates = 37, seed = 1, ...))
}
at_home <- draws()

# Two real processes, each of which notes what the core is asked.
local_workers <- function(frame = parent.frame()) {
  cluster <- parallelly::makeClusterPSOCK(2, rscript_libs = .libPaths())
  previous <- future::plan("cluster", workers = cluster)
  withr::defer(envir = frame, {
    future::plan(previous)
    for (node in seq_along(cluster)) try(parallel::stopCluster(cluster[node]), silent = TRUE)
  })
  parallel::clusterEvalQ(cluster, {
    noted <- quote(cat(
      length(numbers), threads, "\n", file = file.path(tempdir(), "asked"), append = TRUE
    ))
    invisible(trace("run_core", noted, where = asNamespace("rcds"), print = FALSE))
  })
  cluster
}

asked_of <- function(cluster) {
  parallel::clusterEvalQ(cluster, scan(file.path(tempdir(), "asked"), quiet = TRUE))
}

test_that("workers give the local result, from one parcel each and a share of the threads", {
  cluster <- local_workers()
  expect_identical(draws(), at_home)
  expect_equal(asked_of(cluster), list(c(18, 1), c(19, 1)))
  withr::local_options(rcds.jobs = 0)
  expect_identical(draws(), at_home)
  expect_equal(lengths(asked_of(cluster)), c(2, 2))
})

test_that("the share of a worker that dies is run at home", {
  cluster <- local_workers()
  parallel::clusterEvalQ(cluster[2], {
    invisible(trace(
      "run_core", quote(tools::pskill(Sys.getpid())), where = asNamespace("rcds"), print = FALSE
    ))
  })
  expect_warning(survived <- draws(), "1 of 2 workers", class = "rcds_warning_worker_failed")
  expect_identical(survived, at_home)
  expect_equal(asked_of(cluster[1]), list(c(18, 1)))
})

test_that("the doubly robust bootstrap travels too", {
  robust <- function() draws(estimator = "doubly_robust", history = ~ I(cd4 < threshold))
  expected <- robust()
  local_workers()
  expect_identical(robust(), expected)
})

test_that("a worker elsewhere takes what its scheduler granted, or one thread", {
  skip_if_not_installed("callr")
  # parallelly may read the scheduler's variables only once, so each grant needs a new process.
  threads_given <- function(cpus) {
    callr::r(
      function() asNamespace("rcds")$worker_threads(list(host = "elsewhere", threads = 16)),
      env = c(callr::rcmd_safe_env(), SLURM_CPUS_PER_TASK = cpus)
    )
  }
  expect_equal(threads_given(NA), 1)
  expect_equal(threads_given("3"), 3)
})

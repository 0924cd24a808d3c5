# Makes the figures of the validation vignette, in over two hours of processor time.
# Finished studies are kept in out/validation; remove that folder to run them again.
# Usage: make validation

library(rcds)
source("scripts/validation/studies.R")
options(rcds.threads = 1, cli.progress_show_after = Inf)
dir.create("out/validation", recursive = TRUE, showWarnings = FALSE)
dir.create("vignettes/validation", showWarnings = FALSE)

run_study <- function(name, study, cohorts) {
  path <- file.path("out/validation", paste0(name, ".rds"))
  if (!file.exists(path)) {
    message(format(Sys.time(), "%H:%M "), name)
    cores <- if (.Platform$OS.type == "unix") parallelly::availableCores() else 1
    results <- parallel::mclapply(seq_len(cohorts), study, mc.cores = cores)
    stopifnot(vapply(results, is.list, NA))
    stack <- function(part) do.call(vctrs::vec_rbind, lapply(results, `[[`, part))
    saveRDS(list(curves = stack("curves"), choices = stack("choices")), path)
  }
  readRDS(path)
}

studies <- list(
  truth = run_study("truth", simulate_truth, 4),
  robustness = run_study("robustness", study_robustness, 500),
  inference = run_study("inference", study_inference, 600),
  half_size = run_study("half_size", study_half_size, 600),
  size = run_study("size", study_size, 500),
  precision = run_study("precision", study_precision, 100),
  covariates = run_study("covariates", study_covariates, 20)
)

source("scripts/validation/summaries.R")
tables <- summarize_studies(studies)
for (name in names(tables)) {
  rounded <- lapply(tables[[name]], function(x) if (is.double(x)) signif(x, 5) else x)
  write.csv(rounded, file.path("vignettes/validation", paste0(name, ".csv")), row.names = FALSE)
}

# Fails on a warning of R CMD check, and prints the count of the R tests.
# Usage: Rscript scripts/check-result.R CHECK-DIRECTORY

directory <- commandArgs(trailingOnly = TRUE)
status <- grep("^Status:", readLines(file.path(directory, "00check.log")), value = TRUE)
output <- readLines(file.path(directory, "tests", "testthat.Rout"))
tally <- tail(grep("^\\[ FAIL", output, value = TRUE), 1)
count <- function(what) as.integer(sub(paste0(".*", what, " ([0-9]+).*"), "\\1", tally))
cat(sprintf("%d passed, %d failed, %d skipped\n", count("PASS"), count("FAIL"), count("SKIP")))
if (grepl("ERROR|WARNING", status) || count("FAIL") + count("WARN") > 0) {
  stop("R CMD check: ", status, "; tests: ", tally, call. = FALSE)
}

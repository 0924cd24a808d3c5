# Lints all R code: the package, its tests and vignettes, and the scripts around it.

# The tests run inside the namespace, with testthat and their helpers at hand.
library(testthat)
library(rcds)
helpers <- attach(NULL, name = "helpers")
invisible(source_test_helpers("tests/testthat", helpers))
# The benchmark's parts call one another too.
for (file in c("bench/jobs.R", "bench/measure.R")) sys.source(file, helpers)

folders <- setdiff(list.files(), c("out", "src"))
files <- list.files(folders, "[.](R|Rmd)$", recursive = TRUE, full.names = TRUE)
lints <- Filter(length, lapply(files, lintr::lint))
for (found in lints) print(found)
cat(sum(lengths(lints)), "lints in", length(files), "files\n")
quit(status = as.integer(length(lints) > 0))

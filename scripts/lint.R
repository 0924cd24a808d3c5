# Lints all R code: the package, its tests and vignettes, and the scripts around it.

# The tests run inside the namespace, with testthat and their helpers at hand.
library(testthat)
library(rcds)
helpers <- attach(NULL, name = "helpers")
invisible(source_test_helpers("tests/testthat", helpers))
# The benchmark's parts call one another too.
for (file in c("bench/jobs.R", "bench/measure.R")) sys.source(file, helpers)

lints <- lintr::lint_dir(pattern = "[.](R|Rmd)$", exclusions = list("out", "src"))
print(lints)
cat(length(lints), "lints\n")
quit(status = as.integer(length(lints) > 0))

# The R packages that a task needs, read from DESCRIPTION.
# Usage: Rscript scripts/packages.R missing|install TASK

arguments <- commandArgs(trailingOnly = TRUE)
task <- arguments[2]
fields <- c("Imports", if (task %in% c("test", "dist")) "Suggests", paste0("Config/Needs/", task))
listed <- read.dcf("DESCRIPTION", fields)
listed <- trimws(unlist(strsplit(listed[!is.na(listed)], ",")))
packages <- sub("\\s*\\(.*", "", listed)
oldest <- ifelse(grepl(">=", listed), sub(".*>=\\s*(.*)\\)", "\\1", listed), "0.0")

lacking <- function() {
  suffices <- function(package, oldest) {
    nzchar(system.file(package = package)) && packageVersion(package) >= oldest
  }
  packages[!mapply(suffices, packages, oldest)]
}

if (arguments[1] == "missing") {
  cat(lacking())
} else if (length(lacking()) > 0) {
  dir.create("out/library", recursive = TRUE, showWarnings = FALSE)
  .libPaths(c("out/library", .libPaths()))
  if (identical(unname(getOption("repos")), "@CRAN@")) {
    utils::chooseCRANmirror(ind = 1, local.only = TRUE)
  }
  try(install.packages(lacking(), "out/library"))
  if (length(lacking()) > 0) {
    stop("Install these R packages, then try again: ", toString(lacking()), call. = FALSE)
  }
}

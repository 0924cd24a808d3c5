# The categories of the paper's baseline covariates, which read and simulated cohorts share.

baseline_levels <- list(
  sex = c("male", "female"), cohort = LETTERS[1:8],
  origin = c("N America/W Europe", "Sub-Saharan Africa", "other", "unknown"),
  race = c("white", "black", "other or unknown"),
  acquisition = c(
    "heterosexual", "homosexual or bisexual", "injection drug use", "other or unknown"
  ),
  years_diagnosed = c("<1", "1-4", ">=5", "unknown"), months_to_suppression = c("<5", "5-8", ">=9")
)

# A factor with labels such as "<200", "200-349" and ">=500", and only the levels in use.
categorize <- function(values, breaks) {
  between <- paste0(breaks[-length(breaks)], "-", breaks[-1] - 1, recycle0 = TRUE)
  labels <- c(paste0("<", breaks[1]), between, paste0(">=", breaks[length(breaks)]))
  as_category(labels[findInterval(values, breaks) + 1], labels, "unknown")
}

as_category <- function(labels, levels, otherwise) {
  droplevels(factor(replace(labels, !labels %in% levels, otherwise), union(levels, otherwise)))
}

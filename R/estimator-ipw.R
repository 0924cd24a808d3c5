# Inverse probability weighting, the paper's estimator. `?fit_rcds` defines it.

ipw_estimator <- function() {
  new_estimator("ipw", label = "inverse probability weighting", inference = "bootstrap")
}

# Checks the simulator's calibration: its true curves against Table 1, at all 31 thresholds.
# Usage: Rscript scripts/calibration.R [PEOPLE]

library(rcds)
people <- as.numeric(c(commandArgs(trailingOnly = TRUE), 500000)[1])
published <- hiv_causal_table1
strategies <- monitoring_strategies(
  "cd4", published$threshold, c(2, 7), c(8, 13), override = ~ rna > 200 | aids == 1
)
truth <- true_curves(
  strategies, ~failure, ~tested, 24, outcome_window = c(22, 26), n = people, seed = 1
)
print(truth, digits = 4)

for (curve in c("outcome", "resource")) {
  limits <- published[paste0(curve, c("_lower", "_upper"))]
  margin <- pmin(truth[[curve]] - limits[[1]], limits[[2]] - truth[[curve]])
  cat(sprintf(
    "%s: inside at %d of 31 thresholds, by at least %.1f Monte Carlo errors\n",
    curve, sum(margin > 0), min(margin / truth[[paste0(curve, "_se")]])
  ))
}
cat("True optimum at kappa = 4:", optimal_strategy(truth, 4)$threshold, "\n")

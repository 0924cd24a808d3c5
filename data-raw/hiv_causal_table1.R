# Makes data/hiv_causal_table1.rda from the figures printed in Table 1 of arXiv:1903.06488.

printed <- read.csv("data-raw/table1.csv")
printed <- printed[order(printed$threshold), ]
hiv_causal_table1 <- with(printed, data.frame(
  threshold = as.double(threshold),
  outcome = round(risk_percent / 100, 4),
  outcome_lower = round(risk_lower / 100, 4),
  outcome_upper = round(risk_upper / 100, 4),
  resource = tests, resource_lower = tests_lower, resource_upper = tests_upper
))
save(hiv_causal_table1, file = "data/hiv_causal_table1.rda", compress = "bzip2", version = 2)

fit_rule <- function(rule) {
  quietly(fit_two_stage(
    strategies = custom_strategies(rule, data.frame(cut = 0:1)), outcome = y ~ cut,
    resource = a ~ cut
  ))
}

test_that("a rule that reads the row's own action is refused, wholly or in part", {
  observed <- function(rows) rows[[4]]
  rules <- c(
    function(data, cut) data$a, function(data, cut) observed(data),
    function(data, cut) ifelse(data$time == 1 & data$x > cut, data$a, 0)
  )
  for (rule in rules) expect_error(fit_rule(rule), "own\\s+`a`", class = "rcds_error_rule")
})

test_that("a rule may read earlier actions, or the share who act", {
  earlier <- function(data, cut) data$x > cut | (data$time == 2 & c(0, head(data$a, -1)) == 1)
  expect_s3_class(fit_rule(earlier), "rcds_fit")
  share <- function(data, cut) rep(mean(data$a) / (1 + cut), nrow(data))
  expect_s3_class(fit_rule(share), "rcds_fit")
})

test_that("the curves are those of glm on expanded data, under both grace rules", {
  for (grace in c("uniform", "natural")) {
    for (truncate in list(NULL, 0.95)) {
      expect_same_curves(
        fit_hiv(strategies = hiv_strategies(grace = grace), truncate = truncate),
        plain_hiv(list(plain_monitoring(grace)), truncate = truncate)
      )
    }
  }
})

test_that("the three families agree with glm, with and without interactions", {
  sides <- list(
    ~ threshold + sex + age, ~ threshold * (sex + age), ~ factor(threshold) * sex,
    ~ 0 + sex + sex:threshold + I(threshold > 8 * age),
    ~ poly(threshold, 2, raw = TRUE) * (sex + age + I(sin(id)))
  )
  for (family in c("poisson", "gaussian", "binomial")) {
    for (side in sides) {
      outcome <- update(side, failure ~ .)
      resource <- update(side, I(tested / 13) ~ .)
      expect_same_curves(
        fit_hiv(
          outcome = outcome, resource = resource, outcome_family = family, resource_family = family
        ),
        plain_hiv(outcome = outcome, resource = resource, families = c(family, family))
      )
    }
  }
})

test_that("formulas mean what they mean to glm", {
  data <- transform(
    hiv, noise = sin(seq_along(id)), place = as.character(origin), rank = ordered(race)
  )
  action <- tested ~ splines::ns(since_last, 3) *
    I(cd4 < 350) +
    poly(noise, 2) +
    rank +
    age:log(rna) +
    offset(time / 50) +
    offset(age / 100) +
    rcs(cd4, 3):sex
  outcome <- failure ~ offset(threshold / 900) + poly(threshold, 2) + place + offset(log(age))
  resource <- tested ~ splines::bs(threshold, knots = 350, degree = 1) + rank + year + I(year^2)
  expect_same_curves(
    fit_hiv(data = data, action = action, outcome = outcome, resource = resource),
    plain_hiv(data = data, action = action, outcome = outcome, resource = resource)
  )
})

test_that("coefficients have glm's names and values", {
  fit <- fit_hiv()
  decisions <- hiv[hiv$time %in% 1:14, ]
  expect_equal(coef(fit, "action"), coef(glm(right_action, binomial, decisions, control = precise)))
  clones <- merge(clone_weights(fit), hiv[hiv$time == 0, c("id", "sex", "age")])
  clones$tested <- rowsum(hiv$tested * (hiv$time <= 12), hiv$id)[clones$id]
  plain <- glm(hiv_arguments()$resource, quasipoisson, clones, weight, control = precise)
  expect_equal(coef(fit, "resource"), coef(plain))
})

test_that("knots are placed on the grid and on one row a person", {
  data <- hiv[hiv$time <= ifelse(hiv$age > 40, 15, 12), ]
  on_grid <- quantile(thresholds$threshold, c(0.05, 0.35, 0.65, 0.95))
  on_people <- quantile(hiv$age[hiv$time == 0], c(0.1, 0.5, 0.9))
  expect_same_curves(
    fit_hiv(
      data = data, action = tested ~ rcs(age, 3),
      outcome = failure ~ rcs(threshold, 4) + rcs(age, 3)
    ),
    plain_hiv(
      data = data, action = tested ~ rcs(age, on_people),
      outcome = failure ~ rcs(threshold, on_grid) + rcs(age, on_people)
    )
  )
})

test_that("results keep the order of the thresholds", {
  order <- c(3, 1, 5, 2, 4)
  shuffled <- as.data.frame(fit_hiv(strategies = hiv_strategies(thresholds$threshold[order])))
  expect_equal(shuffled, as.data.frame(fit_hiv())[order, ], ignore_attr = TRUE)
})

test_that("one strategy gives its weighted mean, whatever the strategy term", {
  plain <- plain_hiv(
    grid = data.frame(threshold = 350), outcome = failure ~ 1, resource = tested ~ 1
  )
  expect_same_curves(
    fit_hiv(
      strategies = hiv_strategies(350), outcome = failure ~ rcs(threshold, 4),
      resource = tested ~ factor(threshold)
    ),
    plain
  )
})

test_that("one period works", {
  withr::local_seed(1)
  data <- data.frame(id = 1:400, time = 1, cd4 = runif(400, 100, 600), tested = rbinom(400, 1, 0.5))
  data$y <- rexp(400) + data$tested
  rules <- list(plain_monitoring(below = c(1, 1), above = c(1, 3), override = function(d) FALSE))
  expect_same_curves(
    fit_rcds(
      data, monitoring_strategies("cd4", thresholds$threshold, c(1, 1), c(1, 3)),
      tested ~ cd4 + since_last, y ~ threshold + cd4, tested ~ threshold, 1, replicates = 20
    ),
    plain_analysis(
      data, rules, thresholds, tested ~ cd4, y ~ threshold + cd4, tested ~ threshold, 1
    )
  )
})

test_that("aliased terms change nothing, and are reported", {
  data <- transform(hiv, born = year - age, twin = sex, doubled = 2 * cd4)
  fit <- fit_hiv(
    data = data, action = update(right_action, ~ . + doubled + twin),
    outcome = failure ~ threshold + I(threshold / 7) + sex + twin + age + year + born
  )
  expect_same_curves(fit, plain_hiv(outcome = failure ~ threshold + sex + age + year))
  expect_named(which(is.na(coef(fit, "outcome"))), c("I(threshold/7)", "twinfemale", "born"))
  expect_output(print(fit), "Aliased.*doubled")
})

test_that("a period in which nobody is tested and a group with no events do no harm", {
  data <- hiv[!hiv$id %in% hiv$id[hiv$since_last == 1 & hiv$tested == 1], ]
  data$failure[data$race == "white" & !is.na(data$failure)] <- 0
  outcome <- failure ~ threshold + race
  expect_same_curves(
    fit_hiv(data = data, outcome = outcome), plain_hiv(data = data, outcome = outcome)
  )
})

test_that("a person listed twice counts as weight two", {
  twice <- hiv$id <= 500
  expect_same_curves(
    fit_hiv(data = rbind(hiv, transform(hiv[twice, ], id = id + 1e4))),
    plain_hiv(data = transform(hiv, count = 1 + twice))[c("outcome", "resource")]
  )
})

test_that("weighting finds the simulator's truth, and the unweighted followers miss it", {
  cohort <- simulate_hiv_cohort(30000, seed = 1)
  strategies <- hiv_strategies(c(200, 350, 500))
  truth <- true_curves(
    strategies, ~failure, ~tested, 24, outcome_window = c(22, 26), n = 50000, seed = 2
  )
  fit <- fit_hiv(
    data = cohort, strategies = strategies, outcome = failure ~ factor(threshold),
    resource = tested ~ factor(threshold), horizon = 24, outcome_window = c(22, 26),
    inference = "bootstrap", replicates = 100, seed = 1
  )
  expect_lt(largest(c(distance(fit, truth, "outcome"), distance(fit, truth, "resource"))), 3)

  followers <- subset(clone_weights(fit), weight > 0)
  tests <- rowsum(cohort$tested * (cohort$time <= 24), cohort$id)[followers$id]
  unweighted <- tapply(tests, followers$threshold, mean)
  expect_gt(largest(abs(unweighted - truth$resource) / as.data.frame(fit)$resource_se), 6)
})

# The covariance of the curves by the infinitesimal jackknife: the plain analysis, differentiated
# numerically by each person's case weight.
numerical_covariance <- function(data, analyse) {
  curves <- function(person, change) {
    result <- analyse(transform(data, count = 1 + change * (data$id == person)))
    unlist(result[setdiff(names(result), c("followers", "ess"))], use.names = FALSE)
  }
  moves <- sapply(unique(data$id), function(id) (curves(id, 1e-4) - curves(id, -1e-4)) / 2e-4)
  tcrossprod(moves)
}

sandwich_covariance <- function(fit) {
  crossprod(do.call(cbind, lapply(fit$curves, `[[`, "root")))
}

# Few people, who often follow: two actions, deaths and losses over three periods.
tiny_cohort <- function(n = 70) {
  data <- data.frame(
    id = rep(1:n, each = 3), time = 1:3, cd4 = runif(3 * n, 100, 600), age = rep(rnorm(n), each = 3)
  )
  data$a <- rbinom(3 * n, 1, plogis(1 - data$cd4 / 400))
  data$b <- rbinom(3 * n, 1, plogis(data$a - 0.5))
  data$y <- plogis(rnorm(3 * n, data$age + data$a))
  data$died <- rbinom(3 * n, 1, 0.06)
  data$lost <- rbinom(3 * n, 1, 0.1) * (1 - data$died)
  data[ave(data$died + data$lost, data$id, FUN = function(x) cumsum(x) - x) == 0, ]
}

test_that("the sandwich is the numerical derivative of the plain analysis", {
  data <- withr::with_seed(1, tiny_cohort())
  soft <- function(data, threshold) ifelse(data$a == 1, threshold / 600, 0.5)
  grid <- data.frame(threshold = c(200, 350, 500))
  strategies <- joint_strategies(
    a = monitoring_strategies("cd4", grid$threshold, 1:2, c(1, 3), grace = "natural"),
    b = custom_strategies(soft, grid)
  )
  rules <- list(
    plain_monitoring("natural", below = 1:2, above = c(1, 3), override = function(d) FALSE),
    plain_custom(soft)
  )
  models <- list(
    action = list(a ~ cd4 + age, b ~ a), outcome = y ~ threshold * age,
    resource = I(a + b) ~ threshold + age, horizon = 3, censoring = lost ~ cd4, terminal = "died"
  )
  for (families in list(c("binomial", "poisson"), c("poisson", "gaussian"))) {
    fit <- quietly(do.call(
      fit_rcds,
      c(
        list(
          data, strategies, inference = "sandwich", outcome_family = families[1],
          resource_family = families[2]
        ),
        models
      )
    ))
    numerical <- numerical_covariance(data, function(data) {
      do.call(plain_analysis, c(list(data, rules, grid, families = families), models))
    })
    scale <- outer(sqrt(diag(numerical)), sqrt(diag(numerical)))
    expect_lt(largest(abs(sandwich_covariance(fit) - numerical) / scale), 1e-5)
    expect_equal(as.data.frame(fit)$outcome_se, sqrt(diag(numerical))[1:3], tolerance = 1e-5)
  }
})

test_that("sandwich errors are within a tenth of the bootstrap's", {
  cohort <- simulate_hiv_cohort(10000, seed = 1, months = 14)
  errors <- function(...) {
    unlist(as.data.frame(fit_hiv(data = cohort, seed = 1, replicates = 1500, ...))[c(
      "outcome_se", "resource_se"
    )])
  }
  expect_lt(largest(errors(inference = "sandwich") / errors(inference = "bootstrap") - 1), 0.1)
  capped <- errors(inference = "sandwich", truncate = 0.99) /
    errors(inference = "bootstrap", truncate = 0.99)
  expect_lt(largest(capped - 1), 0.1)
})

test_that("the sandwich serves vcov, predict and the draws alike", {
  fit <- fit_hiv(
    inference = "sandwich", seed = 1, resource = tested ~ threshold, resource_family = gaussian()
  )
  at <- cbind(1, c(222, 350))
  expect_equal(predict(fit, at[, 2])$resource_se, sqrt(rowSums(at %*% vcov(fit, "resource") * at)))
  expect_equal(predict(fit, 350), predict(fit)[3, ], ignore_attr = TRUE)
  draws <- joint_draws(fit)
  expect_lt(
    largest(cor(do.call(cbind, draws)) - cov2cor(sandwich_covariance(fit))), 4 / sqrt(2000)
  )
  expect_identical(joint_draws(fit), draws)
  expect_error(bootstrap_draws(fit), class = "rcds_error_no_inference")
})

test_that("a simultaneous band holds the stated share of whole curves", {
  for (inference in c("bootstrap", "sandwich")) {
    fit <- fit_hiv(inference = inference, seed = 1, replicates = 200)
    band <- confint(fit, "resource", type = "simultaneous")
    draws <- t(centre_columns(joint_draws(fit)$resource)) + band$resource
    inside <- mean(colSums(draws < band$resource_lower | draws > band$resource_upper) == 0)
    expect_equal(inside, 0.95, tolerance = 0.015)
    expect_all(band$resource_upper > as.data.frame(fit)$resource_upper)
    expect_equal(
      layer_of(plot_rcds(fit, simultaneous = TRUE), "GeomRibbon")$ymax[6:10], band$resource_upper
    )
  }
})

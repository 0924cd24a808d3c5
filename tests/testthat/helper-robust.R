# The doubly robust estimator in plain R: `lm.fit()` a period at a time, then the sum of weighted
# residuals from the weights as they run forwards.

# Predictions for all the rows of `x`, from those that are `fitted`.
plain_regression <- function(x, z, fitted, overall) {
  if (!any(fitted)) {
    return(rep(overall, nrow(x)))
  }
  model <- lm.fit(x[fitted, , drop = FALSE], z[fitted])
  if (sum(fitted) < 3 * model$rank) {
    return(rep(mean(z[fitted]), nrow(x)))
  }
  predicted <- x %*% ifelse(is.na(model$coefficients), 0, model$coefficients)
  pmin(pmax(c(predicted), min(z[fitted])), max(z[fitted]))
}

# Which rows count for an endpoint, and after which of them a person stays or is lost.
plain_risk_set <- function(setup, for_outcome) {
  data <- setup$data
  final <- if (for_outcome) setup$outcome_rows else setup$resource_rows
  limit <- if (for_outcome) setup$window[2] else setup$horizon
  until <- data$time[final][match(data$id, data$id[final])]
  until[is.na(until)] <- limit
  goes_on <- data$time < until
  lost <- goes_on & !duplicated(data$id, fromLast = TRUE)
  stay <- setup$stay
  if (all(stay == 1, na.rm = TRUE)) {
    stay <- ave(as.numeric(!lost), data$time, goes_on)
  }
  list(
    counts = data$time <= until, goes_on = goes_on, lost = lost,
    stay = ifelse(goes_on & !lost, stay, 1)
  )
}

plain_pseudo <- function(setup, x, parameters, for_outcome, response, cap) {
  data <- setup$data
  risk <- plain_risk_set(setup, for_outcome)
  q <- lapply(seq_along(setup$actions), plain_q, setup = setup, parameters, for_outcome)
  factors <- cbind(mapply(plain_factor, setup$actions, q), 1 / risk$stay)
  weights <- matrix(
    ave(c(t(factors)), rep(data$id, each = ncol(factors)), FUN = cumprod), nrow(data), byrow = TRUE
  )
  weights <- pmin(weights, cap)
  done <- sapply(setup$actions, function(action) ifelse(action$decides, action$acted, 2))
  codes <- function(rows, k) done[rows, seq_len(k), drop = FALSE] %*% 3^seq_len(k)
  same_as <- function(rows, k) split(rows, codes(rows, k))
  value <- extra <- numeric(nrow(data))
  for (time in rev(unique(data$time[risk$counts]))) {
    now <- which(risk$counts & data$time == time)
    stays <- now[risk$goes_on[now] & !risk$lost[now]]
    value[stays] <- value[stays + 1]
    overall <- mean(value[stays])
    for (rows in same_as(now[risk$goes_on[now]], ncol(done))) {
      fitted <- plain_regression(x[rows, , drop = FALSE], value[rows], !risk$lost[rows], overall)
      gain <- weights[rows, ncol(weights)] - weights[rows, ncol(done)]
      extra[rows] <- gain * (value[rows] - fitted)
      value[rows] <- ifelse(risk$lost[rows], fitted, value[rows])
    }
    value[now] <- value[now] + response[now]
    for (k in rev(seq_along(q))) {
      deciding <- now[done[now, k] != 2]
      overall <- mean(value[deciding])
      for (rows in same_as(deciding, k - 1)) {
        under <- function(a) {
          plain_regression(x[rows, , drop = FALSE], value[rows], done[rows, k] == a, overall)
        }
        fitted <- cbind(under(0), under(1))
        own <- q[[k]][rows]
        residual <- value[rows] - fitted[cbind(seq_along(rows), done[rows, k] + 1)]
        extra[rows] <- extra[rows] + ifelse(is.na(own), 0, weights[rows, k] * residual)
        value[rows] <- ifelse(is.na(own), value[rows], own * fitted[, 2] + (1 - own) * fitted[, 1])
      }
    }
  }
  value[!duplicated(data$id)] + c(rowsum(extra, data$id))
}

# Solves sum X (s - m mu) = 0 by Newton's method, since `glm()` takes no negative weights.
plain_pseudo_curve <- function(formula, family, clones, m, s) {
  x <- model.matrix(formula[-2], clones)
  family <- get(family)()
  beta <- c(family$linkfun(sum(s) / sum(m)), numeric(ncol(x) - 1))
  for (step in 1:30) {
    eta <- c(x %*% beta)
    beta <- beta +
      solve(
        crossprod(x, x * m * family$mu.eta(eta)), crossprod(x, s - m * family$linkinv(eta)), tol = 0
      )
  }
  as.vector(tapply(family$linkinv(x %*% beta), clones$strategy, mean))
}

plain_robust <- function(data, rules, grid, history, action, outcome, resource, horizon, ...,
                         families = c("poisson", "poisson"), truncate = NULL) {
  setup <- plain_setup(data, rules, action, outcome, horizon, ...)
  data <- setup$data
  strategies <- lapply(seq_len(nrow(grid)), function(x) as.list(grid[x, , drop = FALSE]))
  people <- data[!duplicated(data$id), ]
  clones <- do.call(
    rbind,
    Map(
      function(x, number) data.frame(people, x, strategy = number), strategies,
      seq_along(strategies)
    )
  )
  pseudo <- function(for_outcome, response) {
    cap <- if (is.null(truncate)) {
      Inf
    } else {
      max(plain_clones(setup, grid, for_outcome, setup$y, truncate)$w)
    }
    unlist(lapply(strategies, function(parameters) {
      x <- model.matrix(history, data.frame(data, parameters))
      plain_pseudo(setup, x, parameters, for_outcome, response, cap)
    }))
  }
  seen <- seq_len(nrow(data)) %in% setup$outcome_rows
  m <- pseudo(TRUE, as.numeric(seen))
  result <- list(
    outcome = plain_pseudo_curve(
      outcome, families[1], clones, m, pseudo(TRUE, ifelse(seen, setup$y, 0))
    )
  )
  resources <- if (is.list(resource)) resource else list(resource = resource)
  for (name in names(resources)) {
    s <- pseudo(FALSE, eval(resources[[name]][[2]], data))
    result[[name]] <- plain_pseudo_curve(
      resources[[name]], families[2], clones, rep(1, length(s)), s
    )
  }
  result
}

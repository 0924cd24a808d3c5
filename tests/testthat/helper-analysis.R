# The analysis in plain R, on expanded data with `glm()`. It shares no code with the package,
# apart from `rcs()`, which has its own independent test.

precise <- glm.control(epsilon = 1e-13, maxit = 200)

plain_since <- function(acted, data) {
  visit <- ifelse(acted == 1, data$time, 0)
  data$time - ave(visit, data$id, FUN = function(x) cummax(c(0, x[-length(x)])))
}

plain_window <- function(gap, lo, hi, grace) {
  ifelse(gap < lo, 0, ifelse(gap >= hi, 1, if (grace == "uniform") 1 / (hi - gap + 1) else NA))
}

# A plain rule has `decides(data, acted)`, and `q(data, acted, parameters)` with NA for natural.
plain_monitoring <- function(grace = "uniform", parameter = "threshold", below = c(2, 7),
                             above = c(8, 13), override = function(d) d$rna > 200 | d$aids == 1) {
  list(
    decides = function(data, acted) data$time > 0,
    q = function(data, acted, parameters) {
      often <- data$cd4 < parameters[[parameter]] | override(data)
      plain_window(
        plain_since(acted, data), ifelse(often, below[1], above[1]),
        ifelse(often, below[2], above[2]), grace
      )
    }
  )
}

plain_initiation <- function(within, grace = "uniform", crosses = `<`, parameter = "threshold") {
  list(
    decides = function(data, acted) ave(acted, data$id, FUN = function(x) cumsum(x) - x) == 0,
    q = function(data, acted, parameters) {
      crossed <- ave(as.numeric(crosses(data$cd4, parameters[[parameter]])), data$id, FUN = cummax)
      plain_window(ave(crossed, data$id, FUN = cumsum) - 1, 0, within, grace)
    }
  )
}

plain_custom <- function(rule) {
  list(
    decides = function(data, acted) rep(TRUE, nrow(data)),
    q = function(data, acted, parameters) {
      data$since_last <- plain_since(acted, data)
      as.numeric(do.call(rule, c(list(data), parameters)))
    }
  )
}

# `count` is a column of case weights.
plain_probability <- function(formula, data, rows) {
  environment(formula) <- list2env(list(count = data$count[rows]), parent = environment(formula))
  count <- NULL
  model <- suppressWarnings(
    glm(formula, quasibinomial(), data[rows, names(data) != "count"], count, control = precise)
  )
  replace(rep(NA, nrow(data)), rows, fitted(model))
}

# Everything up to the weights: the rows, each action's `p`, and the rows that end follow-up.
plain_setup <- function(data, rules, action, outcome, horizon, outcome_window = NULL,
                        censoring = NULL, terminal = NULL, required = NULL) {
  data <- data[data$time <= max(horizon, outcome_window), ]
  data <- data[order(data$id, data$time), ]
  if (is.null(data$count)) data$count <- 1
  dead <- if (is.null(terminal)) logical(nrow(data)) else data[[terminal]] == 1
  actions <- Map(function(rule, formula) {
    acted <- eval(formula[[2]], data)
    data$since_last <- plain_since(acted, data)
    decides <- rule$decides(data, acted)
    list(
      rule = rule, acted = acted, decides = decides, p = plain_probability(formula, data, decides)
    )
  }, rules, c(action))
  stay <- if (is.null(censoring)) 1 else 1 - plain_probability(censoring, data, !dead)
  y <- as.numeric(eval(outcome[[2]], data))
  window <- if (is.null(outcome_window)) c(horizon, horizon) else outcome_window
  first_of <- function(flag) which(flag)[!duplicated(data$id[flag])]
  list(
    data = data, actions = actions, stay = rep_len(stay, nrow(data)), y = y, dead = dead,
    window = window, required = required, horizon = horizon,
    outcome_rows = first_of(data$time <= window[2] & (dead | data$time >= window[1] & !is.na(y))),
    resource_rows = first_of(data$time <= horizon & (dead | data$time == horizon))
  )
}

plain_q <- function(setup, k, parameters, for_outcome) {
  action <- setup$actions[[k]]
  q <- action$rule$q(setup$data, action$acted, parameters)
  if (for_outcome && isTRUE(setup$required == k)) {
    late <- setup$data$time >= setup$window[1]
    q[late] <- 1 / (setup$window[2] - setup$data$time[late] + 1)
  }
  replace(q, !action$decides, NA)
}

plain_factor <- function(action, q) {
  ifelse(is.na(q), 1, ifelse(action$acted == 1, q / action$p, (1 - q) / (1 - action$p)))
}

plain_weights <- function(setup, parameters, for_outcome) {
  id <- setup$data$id
  factor <- 1 / ave(setup$stay, id, FUN = function(x) c(1, x[-length(x)]))
  for (k in seq_along(setup$actions)) {
    factor <- factor * plain_factor(setup$actions[[k]], plain_q(setup, k, parameters, for_outcome))
  }
  ave(factor, id, FUN = cumprod)
}

plain_clones <- function(setup, grid, for_outcome, response, truncate) {
  rows <- if (for_outcome) setup$outcome_rows else setup$resource_rows
  clones <- do.call(rbind, lapply(seq_len(nrow(grid)), function(x) {
    parameters <- as.list(grid[x, , drop = FALSE])
    weight <- plain_weights(setup, parameters, for_outcome)[rows]
    data.frame(setup$data[rows, ], parameters, strategy = x, w = weight, response = response[rows])
  }))
  clones <- clones[clones$w > 0, ]
  clones$w <- pmin(clones$w, if (is.null(truncate)) Inf else quantile(clones$w, truncate))
  clones
}

plain_curve <- function(clones, formula, family, grid, people) {
  family <- switch(family, poisson = quasipoisson(), binomial = quasibinomial(), gaussian())
  formula[[2]] <- quote(response)
  w <- count <- NULL
  model <- glm(formula, family, clones, w * count, control = precise)
  vapply(seq_len(nrow(grid)), function(x) {
    under <- data.frame(people, as.list(grid[x, , drop = FALSE]))
    weighted.mean(suppressWarnings(predict(model, under, type = "response")), people$count)
  }, 0)
}

plain_analysis <- function(data, rules, grid, action, outcome, resource, horizon, ...,
                           families = c("poisson", "poisson"), truncate = NULL) {
  setup <- plain_setup(data, rules, action, outcome, horizon, ...)
  data <- setup$data
  people <- data[!duplicated(data$id), ]
  clones <- plain_clones(setup, grid, TRUE, setup$y, truncate)
  result <- list(outcome = plain_curve(clones, outcome, families[1], grid, people))
  resources <- if (is.list(resource)) resource else list(resource = resource)
  for (name in names(resources)) {
    used <- ave(as.numeric(eval(resources[[name]][[2]], data)), data$id, FUN = cumsum)
    followers <- plain_clones(setup, grid, FALSE, used, truncate)
    result[[name]] <- plain_curve(followers, resources[[name]], families[2], grid, people)
  }
  weights <- split(clones$w, factor(clones$strategy, seq_len(nrow(grid))))
  result$followers <- unname(lengths(weights))
  result$ess <- unname(vapply(weights, function(w) sum(w)^2 / sum(w^2), 0))
  result
}

# Every number of every column, each relative to itself.
expect_same_curves <- function(fit, plain, tolerance = 1e-6) {
  table <- as.data.frame(fit)
  stopifnot("There are no columns to compare." = length(names(plain)) > 0)
  for (name in names(plain)) {
    expected <- numbers_in(plain, name, nrow(table))
    expect_lt(largest(numbers_in(table, name) / expected - 1), tolerance, label = name)
  }
}

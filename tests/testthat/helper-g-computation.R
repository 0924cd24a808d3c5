# Both forms of g-computation in plain R: `lm.wfit()` on the rows themselves, at every step.

# Predictions for all the rows of `x`. A thin group gains a row for each column, which is ridge.
plain_shrunk <- function(x, z, count, fitted) {
  seen <- x[fitted, , drop = FALSE]
  count <- count[fitted]
  model <- lm.wfit(seen, z[fitted], count)
  imaginary <- 3 * model$rank - sum(count)
  if (imaginary > 0) {
    variances <- apply(seen, 2, function(x) weighted.mean((x - weighted.mean(x, count))^2, count))
    model <- lm.wfit(
      rbind(seen, diag(sqrt(variances), ncol(x))), c(z[fitted], numeric(ncol(x))),
      c(count, rep(imaginary, ncol(x)))
    )
  }
  c(x %*% ifelse(is.na(model$coefficients), 0, model$coefficients))
}

# The rows of one curve, and what each is. The data may mark a row as `hidden` by a loss that falls
# where `hiding` says, as `spared` that risk, or as `undecided`, and may give case weights, `count`.
plain_course <- function(data, rules, action, response, window, is_sum, terminal, hiding) {
  data <- data[data$time <= window[2], ]
  data <- data[order(data$id, data$time), ]
  flag <- function(name) rowSums(data[names(data) %in% name], na.rm = TRUE) > 0
  y <- as.numeric(eval(response, data))
  undecided <- flag("undecided")
  actions <- Map(function(rule, formula) {
    acted <- replace(eval(formula[[2]], data), undecided, 0)
    list(rule = rule, acted = acted, decides = rule$decides(data, acted) & !undecided)
  }, rules, c(action))
  list(
    data = data, actions = actions, window = window, is_sum = is_sum, hiding = hiding,
    y = ifelse(is.na(y), 0, y), read = !is.na(y), dead = flag(terminal), hidden = flag("hidden"),
    spared = flag("spared"), undecided = undecided, leaves = !duplicated(data$id, fromLast = TRUE),
    count = if (is.null(data$count)) rep(1, nrow(data)) else data$count,
    done = sapply(actions, function(action) ifelse(action$decides, action$acted, 2))
  )
}

# What each row did about the first `k` actions, as one number.
plain_done <- function(course, k) {
  c(course$done[, seq_len(k), drop = FALSE] %*% 3^(k - seq_len(k)))
}

# For the `rows`, the prediction in the group `wanted`, from the `fitted` rows of that `group`.
plain_predict <- function(course, x, z, rows, fitted, group, wanted, if_empty) {
  predicted <- z
  for (one in unique(wanted[rows])) {
    own <- fitted & group == one
    value <- if (any(own)) plain_shrunk(x, z, course$count, own) else if_empty(one)
    predicted[wanted == one] <- rep_len(value, length(z))[wanted == one]
  }
  predicted[rows]
}

plain_by_period <- function(course, x, chances) {
  time <- course$data$time
  last <- ncol(course$done)
  value <- numeric(length(time))
  predict <- function(rows, fitted, group, wanted = group) {
    overall <- function(one) weighted.mean(value[fitted], course$count[fitted])
    plain_predict(course, x, value, rows, fitted, group, wanted, overall)
  }
  fill_in <- function(at_risk, lost, k) {
    lost <- at_risk & lost
    replace(value, lost, predict(lost, at_risk & !lost, plain_done(course, k)))
  }
  for (period in rev(sort(unique(time)))) {
    now <- time == period
    shown <- now & !course$hidden
    settles <- shown & !course$is_sum & (course$dead | course$read & period >= course$window[1])
    goes_on <- shown & !settles & !course$dead & period < course$window[2]
    value[goes_on & !course$leaves] <- value[which(goes_on & !course$leaves) + 1]
    value <- fill_in(goes_on, course$leaves, last)
    value[settles] <- course$y[settles]
    if (course$is_sum) value[shown] <- value[shown] + course$y[shown]
    at_risk <- now & !course$spared
    if (course$hiding == "before_response") value <- fill_in(at_risk, course$hidden, last)
    for (k in last:1) {
      q <- chances(k, time)
      deciding <- now & course$done[, k] != 2
      asked <- deciding & !is.na(q)
      under <- function(a) {
        predict(asked, deciding, plain_done(course, k), 3 * plain_done(course, k - 1) + a)
      }
      value[asked] <- q[asked] * under(1) + (1 - q[asked]) * under(0)
    }
    if (course$hiding == "before_actions") value <- fill_in(at_risk, course$hidden, 0)
  }
  value[!duplicated(course$data$id)]
}

# The rows whose period tells about the response in the window.
plain_telling <- function(course) {
  time <- course$data$time
  living <- !course$dead & !course$hidden
  in_period <- function(rows) time %in% time[rows & living]
  stands_in <- if (any(living & !course$read & time >= course$window[1])) {
    in_period(!course$read)
  } else {
    all(course$y[living] == 0)
  }
  course$is_sum | time >= course$window[1] | (in_period(course$read) & stands_in)
}

# In each `period`, every row of every period gets the value that it would have if it stood there.
plain_pooled <- function(course, x, chances) {
  time <- course$data$time
  last <- ncol(course$done)
  end <- course$window[2]
  all_done <- ifelse(course$undecided, 1e6, plain_done(course, last))
  goes_on <- !course$dead & !course$hidden & time < end
  telling <- plain_telling(course)
  value <- numeric(length(time))
  predict <- function(rows, fitted, group, wanted = group) {
    nearest <- function(one) {
      others <- sort(unique(group[fitted]))
      other <- others[order(others %/% 3 != one %/% 3, abs(others - one))[1]]
      plain_shrunk(x, value, course$count, fitted & group == other)
    }
    plain_predict(course, x, value, rows, fitted, group, wanted, nearest)
  }
  for (period in end:min(time)) {
    is_open <- period >= course$window[1]
    used <- (period == end | time < end) & (!is_open | telling)
    settles <- !course$is_sum & (course$dead | is_open & course$read & telling)
    value <- ifelse(goes_on & !course$leaves & period < end, c(value[-1], 0), 0)
    if (period < end && any(goes_on & course$leaves)) {
      value[goes_on] <- predict(goes_on, used & goes_on & !course$leaves & !settles, all_done)
    }
    value <- if (course$is_sum) value + course$y else ifelse(settles, course$y, value)
    if (course$hiding == "before_response") {
      at_risk <- !course$spared
      value[at_risk] <- predict(at_risk, used & at_risk & !course$hidden, all_done)
    }
    for (k in last:1) {
      deciding <- course$done[, k] != 2
      rows <- (deciding | k == last) & !(course$hidden & course$hiding == "before_actions")
      group <- if (k == last) all_done else plain_done(course, k)
      q <- chances(k, rep(period, length(time)))
      q <- ifelse(is.na(q), course$done[, k], q)[rows]
      under <- function(a) {
        predict(rows, used & rows, group, ifelse(deciding, group - course$done[, k] + a, group))
      }
      value[rows] <- q * under(1) + (1 - q) * under(0)
    }
    if (course$hiding == "before_actions") {
      at_risk <- !course$spared & time > 0
      value[at_risk] <- predict(at_risk, used & at_risk & !course$hidden, 0 * time)
    }
  }
  value[!duplicated(course$data$id)]
}

# Solves sum count X (total - mass mu) = 0 by Newton's method, and averages over the people.
plain_value_curve <- function(formula, family, clones, count, mass, total) {
  x <- model.matrix(formula[-2], clones)
  family <- get(family)()
  beta <- c(family$linkfun(sum(total) / sum(mass)), numeric(ncol(x) - 1))
  for (step in 1:10) {
    eta <- c(x %*% beta)
    slope <- crossprod(x, x * count * mass * family$mu.eta(eta))
    beta <- beta + solve(slope, crossprod(x, count * (total - mass * family$linkinv(eta))), tol = 0)
  }
  totals <- rowsum(count * family$linkinv(x %*% beta), clones$strategy)
  structure(c(totals / rowsum(count, clones$strategy)), coefficients = c(beta))
}

# Takes the `arguments` of `fit_rcds()`, and plain `rules` for its strategies.
plain_g_computation <- function(arguments, rules, required = 0, hiding = "none",
                                families = c("poisson", "poisson")) {
  grid <- as.data.frame(arguments$strategies)
  strategies <- lapply(seq_len(nrow(grid)), function(x) as.list(grid[x, , drop = FALSE]))
  recursion <- if (arguments$estimator == "g_computation") plain_by_period else plain_pooled
  curve <- function(formula, family, window, is_sum) {
    course <- plain_course(
      arguments$data, rules, arguments$action, formula[[2]], window, is_sum, arguments$terminal,
      hiding
    )
    under <- lapply(strategies, function(parameters) {
      asked <- lapply(course$actions, function(a) a$rule$q(course$data, a$acted, parameters))
      chances <- function(k, time) {
        is_required <- !is_sum & k == required & time >= window[1]
        replace(asked[[k]], is_required, 1 / (window[2] - time[is_required] + 1))
      }
      x <- unname(model.matrix(arguments$history, c(course$data, parameters)))
      function(course) recursion(course, x, chances)
    })
    values <- function(course) unlist(lapply(under, function(values) values(course)))
    first <- !duplicated(course$data$id)
    clones <- do.call(rbind, Map(function(x, number) {
      data.frame(course$data[first, ], x, strategy = number, row.names = NULL)
    }, strategies, seq_along(strategies)))
    total <- values(course)
    course$y <- as.numeric(course$read)
    mass <- if (window[1] < window[2]) values(course) else rep(1, length(total))
    plain_value_curve(formula, family, clones, rep(course$count[first], nrow(grid)), mass, total)
  }
  at_horizon <- rep(arguments$horizon, 2)
  window <- if (is.null(arguments$outcome_window)) at_horizon else arguments$outcome_window
  resources <- arguments$resource
  if (!is.list(resources)) resources <- list(resource = resources)
  c(
    list(outcome = curve(arguments$outcome, families[1], window, FALSE)),
    lapply(resources, curve, families[2], at_horizon, TRUE)
  )
}

g_forms <- c("g_computation", "g_computation_pooled")

# The histories here are short on purpose, so the checks may fail. They have their own tests.
fit_regardless <- function(arguments, ...) {
  changes <- list(...)
  arguments[names(changes)] <- changes
  suppressWarnings(do.call(fit_rcds, arguments), classes = "rcds_warning")
}

with_clock <- function(data, action = "tested") {
  data$gap <- plain_since(data[[action]], data)
  data
}

short_cohort <- with_clock(simulate_hiv_cohort(500, seed = 1, months = 9))
short_leaving <- with_clock(
  simulate_hiv_cohort(700, seed = 1, months = 9, deaths = TRUE, losses = TRUE)
)

short_strategies <- function(values = c(250, 450), ...) {
  monitoring_strategies("cd4", values, c(2, 4), c(4, 6), ~ rna > 200 | aids == 1, ...)
}

short_rule <- function(...) list(plain_monitoring(..., below = c(2, 4), above = c(4, 6)))

short_arguments <- function(...) {
  arguments <- list(
    data = short_cohort, strategies = short_strategies(), action = tested ~ gap + cd4,
    outcome = failure ~ threshold + sex, resource = tested ~ threshold + age, horizon = 7,
    outcome_window = c(6, 8), history = ~ sex + cd4 + I(rna > 200) + gap * I(cd4 < threshold),
    inference = "none", threads = 1
  )
  changes <- list(...)
  arguments[names(changes)] <- changes
  arguments
}

with_deaths <- function(...) {
  defaults <- list(
    data = short_leaving, terminal = "died", censoring = lost ~ cd4,
    outcome = I(died == 1 | failure == 1) ~ threshold + sex
  )
  changes <- list(...)
  defaults[names(changes)] <- changes
  do.call(short_arguments, defaults)
}

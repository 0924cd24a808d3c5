# Everything that a user can ask of a fit, as plain tables. Each fixture keeps these beside its fit.
read_out <- function(fit) {
  grid <- fit$grid
  uncertain <- fit$inference != "none"
  diagnosis <- suppressWarnings(diagnose_rcds(fit), classes = "rcds_warning")
  tables <- list(
    results = fit, glance = glance(fit), optimum = optimal_strategy(fit),
    between = predict(fit, as.data.frame(lapply(grid, mean))),
    weights = head(clone_weights(fit), 200), coefficients = data.frame(value = coef(fit)),
    frontier = budget_frontier(fit, resource = names(fit$formulas$curves)[2]),
    followers = diagnosis$followers, balance = diagnosis$balance,
    bands = if (uncertain) confint(fit, type = "simultaneous"),
    covariance = if (uncertain) vcov(fit),
    comparison = if (uncertain) compare_strategies(fit, grid[1, , drop = FALSE]),
    choice = if (uncertain) choice_uncertainty(fit),
    draws = if (fit$inference == "bootstrap") bootstrap_draws(fit),
    counts = if (fit$inference == "bootstrap") data.frame(count = bootstrap_counts(fit, 3))
  )
  lapply(Filter(Negate(is.null), tables), function(table) lapply(as.data.frame(table), identity))
}

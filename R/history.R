# The regressors of the doubly robust estimator: the default formula, and its design.

# The class's own terms, as a list of calls, and any columns that they need as `derived`.
history_terms <- function(strategies, cohort, action) {
  UseMethod("history_terms")
}

#' @export
history_terms.default <- function(strategies, cohort, action) {
  list()
}

# How far the marker is from the threshold, levelling off on both sides.
distance_term <- function(strategies, cohort, share) {
  marker <- as.double(cohort_column(cohort, strategies$marker))
  spread <- stats::sd(marker[is.finite(marker)])
  scale <- if (isTRUE(spread > 0)) signif(share * spread, 2) else 1
  bquote(plogis((.(as.name(strategies$marker)) - .(as.name(names(strategies$grid)))) / .(scale)))
}

# `since_last` where the data's own column says the same, so that like terms are merged.
clock_name <- function(action, cohort) {
  own <- "since_last" %in% names(cohort$data) &&
    isTRUE(all(cohort_column(cohort, "since_last") == action$since_last))
  as.name(if (own) "since_last" else since_name(action))
}

term_calls <- function(formula, argument) {
  model <- parse_terms(formula, argument)
  lapply(which(!model$offset), function(term) {
    Reduce(function(a, b) call(":", a, b), model$variables[model$factors[, term] > 0])
  })
}

# The class's terms, the action models' and the baseline terms of the curves. The censoring model
# is left out, since it may use what is known only after the row's action.
default_history <- function(plan, cohort, actions, own_terms) {
  avoid <- c(
    unlist(lapply(actions, function(action) variables_in(action$formula[[2]]))),
    names(plan$strategies$grid)
  )
  of_action <- function(action) {
    terms <- term_calls(action$formula, "action")
    clock <- if (!"since_last" %in% names(cohort$data)) {
      list(since_last = as.name(since_name(action)))
    }
    lapply(terms, function(term) do.call(substitute, list(term, as.list(clock))))
  }
  borrowed <- unlist(c(lapply(actions, of_action), lapply(plan$formulas, term_calls, "outcome")))
  borrowed <- Filter(function(term) !any(variables_in(term) %in% avoid), borrowed)
  terms <- unique(unname(c(unlist(lapply(own_terms, `[[`, "terms")), borrowed)))

  environment <- list2env(list(plogis = stats::plogis), parent = baseenv())
  overrides <- Filter(Negate(is.null), lapply(actions, function(action) action$strategies$override))
  for (formula in c(plan$formulas, lapply(actions, `[[`, "formula"), overrides)) {
    list2env(
      as.list(freeze_environment(list(formula), environment(formula), column_names(cohort))),
      environment
    )
  }
  stats::as.formula(call("~", Reduce(function(a, b) call("+", a, b), terms) %||% 1), environment)
}

# Anything of the row's own that comes after its action would bias the curves, whatever the models.
check_history <- function(formula, plan, cohort, actions) {
  columns <- Filter(
    function(name) !is_baseline(cohort, name),
    intersect(variables_in(formula), names(cohort$data))
  )
  vouched <- lapply(actions, function(action) {
    c(variables_in(action$formula[[3]]), rule_columns(action$strategies))
  })
  responses <- lapply(c(plan$formulas, plan$censoring), function(x) variables_in(x[[2]]))
  # An outcome that is copied to all of a person's rows never changes, but is no baseline value.
  outcome <- intersect(responses$outcome, names(cohort$data))
  copied <- if (all(outcome %in% variables_in(formula))) outcome
  only_after <- function(name) {
    values <- cohort_column(cohort, name)
    rows <- which(cohort$times > 0 & !is.na(values))
    is.numeric(values) && any(vapply(actions, shows_own_action, NA, values, rows, cohort))
  }
  unvouched <- setdiff(columns, c(unlist(vouched), cohort$time))
  early <- c(
    intersect(variables_in(formula), c(names(actions), plan$terminal)),
    intersect(unvouched, unlist(responses)), if (!any(outcome %in% columns)) copied,
    Filter(only_after, unvouched)
  )
  if (length(early) > 0) {
    abort_rcds("formula", c(
      "{.arg history} uses {.var {early[1]}}, which is not known before the row's action.",
      i = "Lag it by one period within each person, as a new column, or leave it out."
    ))
  }
  for (action in Filter(function(x) inherits(x$strategies, "rcds_monitoring"), actions)) {
    for (name in unvouched) check_lagged(cohort, name, action, is_marker = FALSE)
  }
  formula
}

# Where nobody stops, last period's treatment is also 0 on every untreated row. But unlike a result
# of the row's own action, it is still 0 on the row of the start.
shows_own_action <- function(action, values, rows, cohort) {
  fresh <- rows[previous_action(action, cohort)[rows] == 0L]
  is_result_of_test(values, rows, list(action)) && any(values[fresh] != 0)
}

previous_action <- function(action, cohort) {
  replace(c(0L, action$acted[-length(action$acted)]), cohort$starts, 0L)
}

# Returns the `formula` in use and the `design` for the core.
history_design <- function(plan, cohort, actions, resources) {
  grid <- plan$strategies$grid
  check_limit(
    as.double(length(cohort$ids)) * nrow(grid), "pseudo_responses",
    "There are too many people times strategies for the doubly robust estimator",
    "Use a coarser grid of strategies."
  )
  own_terms <- lapply(actions, function(action) history_terms(action$strategies, cohort, action))
  for (own in own_terms) cohort$derived[names(own$derived)] <- own$derived
  formula <- check_history(
    plan$history %||% default_history(plan, cohort, actions, own_terms), plan, cohort, actions
  )
  model <- parse_terms(formula, "history")
  model$intercept <- TRUE
  model$decides <- logical(length(cohort$times))
  for (action in actions) model$decides[action$rows %||% TRUE] <- TRUE

  strategic <- vapply(model$variables, function(x) any(variables_in(x) %in% names(grid)), NA)
  varies <- terms_with(model, strategic) & !model$offset
  design <- list(
    fixed = pooled_design(
      keep_terms(model, !varies & !model$offset), cohort, cohort$lengths, 0L, plan$threads
    ),
    varying = varying_terms(model, which(varies), strategic, cohort, grid),
    resources = unname(lapply(resources, `[[`, "by_row"))
  )
  widths <- vapply(design$varying, function(term) ncol(term$values) * ncol(term$fixed$values), 0)
  check_limit(
    design$fixed$width + sum(widths), "columns", "`history` has too many columns",
    "Use fewer terms."
  )
  list(formula = formula, design = design)
}

keep_terms <- function(model, terms) {
  used <- variables_of(model, terms)
  model[c("variables", "factors", "offset")] <- list(
    model$variables[used], model$factors[used, terms, drop = FALSE], model$offset[terms]
  )
  model
}

# A row that is no decision matters only for those lost after it, and then only to a working model.
# What it lacks is therefore taken from the first decision row.
fill_undecided <- function(values, decides) {
  bad <- unusable(values)
  bad <- bad[!decides[bad]]
  if (length(bad) == 0) {
    values
  } else {
    take(values, replace(seq_along(decides), bad, which.max(decides)))
  }
}

# Each term is a product of two small tables: one of its variables with parameters, one of the rest.
varying_terms <- function(model, terms, strategic, cohort, grid) {
  made <- new.env()
  part <- function(term, wanted, make) {
    factors <- model$factors[model$factors[, term] > 0 & wanted, term, drop = FALSE]
    key <- paste(
      c("part", identical(wanted, strategic), rownames(factors), factors), collapse = "\r"
    )
    rlang::env_cache(made, key, make(factors, model, cohort, grid))
  }
  lapply(unname(terms), function(term) {
    c(part(term, !strategic, fixed_part), part(term, strategic, strategic_part))
  })
}

# Numbers the distinct rows of `columns`, and finds one row of each.
distinct_rows <- function(columns, rows) {
  number <- as.vector(vctrs::vec_group_id(new_table(columns, rows)))
  list(number = number - 1L, rows = replace(integer(max(number)), number, seq_len(rows)))
}

part_matrix <- function(factors, values, rows, model) {
  if (nrow(factors) == 0) {
    return(matrix(1, rows, 1))
  }
  part <- settle_terms(
    list(factors = factors, offset = FALSE, intercept = TRUE, argument = model$argument), values
  )
  term_block(part, TRUE, values, rows)$values
}

fixed_part <- function(factors, model, cohort, grid) {
  part <- model
  part[c("variables", "factors", "offset")] <- list(
    model$variables[rownames(factors)], factors, FALSE
  )
  baseline <- vapply(part$variables, is_baseline_variable, NA, cohort, part)
  values <- evaluate_pooled(part, cohort, NULL, baseline)
  values[baseline] <- lapply(
    values[baseline], take, rep.int(seq_along(cohort$lengths), cohort$lengths)
  )
  levels <- distinct_rows(values, length(cohort$times))
  matrix <- part_matrix(factors, lapply(values, take, levels$rows), length(levels$rows), model)
  list(
    fixed = list(values = matrix, columns = seq_len(ncol(matrix)) - 1L, offset = numeric()),
    level_of = levels$number
  )
}

strategic_part <- function(factors, model, cohort, grid) {
  variables <- model$variables[rownames(factors)]
  names <- lapply(variables, columns_in, cohort, model$environment, "history", names(grid))
  columns <- lapply(
    cohort_columns(cohort, as.character(unique(unlist(names)))), fill_undecided, model$decides
  )
  every_row <- if (!all(vapply(variables, is_elementwise, NA))) list(.row = seq_along(cohort$times))
  keys <- distinct_rows(c(columns, every_row), length(cohort$times))
  size <- length(keys$rows)
  check_table_size(size, nrow(grid) * length(variables), "history")
  columns <- lapply(columns, take, keys$rows)
  evaluate <- function(expression) {
    explain <- function() {
      check_names_known(
        expression, c(names(grid), column_names(cohort)), model$environment, "history"
      )
    }
    by_strategy <- lapply(seq_len(nrow(grid)), function(strategy) {
      values <- evaluate_checked(
        expression,
        c(columns, lapply(grid, `[`, strategy)),
        size, model$environment, "history", explain
      )
      check_complete(values, expression, cohort, keys$rows)
      if (is.factor(values)) values else structure(as.vector(values), dim = dim(values))
    })
    as_model_variable(vctrs::vec_c(!!!by_strategy))
  }
  list(
    values = part_matrix(factors, lapply(variables, evaluate), size * nrow(grid), model),
    key_of = keys$number
  )
}

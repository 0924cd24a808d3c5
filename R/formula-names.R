# The names that an expression reads, and the parts of it that come from outside the data.

# As `all.vars()`, less what only looks like a variable: the `age` of `rows$age`, both names of
# `base::mean`, and a function's own arguments.
variables_in <- function(expression) {
  if (!is.call(expression)) {
    return(if (is.name(expression)) setdiff(as.character(expression), "") else character())
  }
  parts <- as.list(expression)
  head <- if (is.name(parts[[1]])) as.character(parts[[1]]) else ""
  within <- function(parts) unique(as.character(unlist(lapply(parts, variables_in))))
  switch(head,
    `::` = , `:::` = character(),
    `$` = , `@` = within(parts[2]),
    `function` = setdiff(within(c(as.list(parts[[2]]), parts[3])), names(parts[[2]])),
    within(if (is.call(parts[[1]])) parts else parts[-1])
  )
}

# "offset" for both `offset(x)` and `stats::offset(x)`.
function_name <- function(expression) {
  sub("^(base|stats|rcds):::?", "", deparse1(expression[[1]]))
}

# `terms()` knows an offset only by its bare name, and would give `stats::offset()` a slope.
with_bare_offsets <- function(expression) {
  if (!is.call(expression)) {
    return(expression)
  }
  if (function_name(expression) == "offset") {
    expression[[1]] <- quote(offset)
  }
  change_calls(expression, with_bare_offsets)
}

change_calls <- function(expression, change) {
  for (place in which(vapply(as.list(expression), is.call, NA))) {
    expression[[place]] <- change(expression[[place]])
  }
  expression
}

# The largest parts of `expression` that read variables, but none of the `known` ones.
outside_parts <- function(expression, known) {
  names <- variables_in(expression)
  if (all(names %in% known) || rlang::is_call(expression, "function")) {
    return(list())
  }
  if (!any(names %in% known)) {
    return(list(expression))
  }
  parts <- as.list(expression)[if (rlang::is_call(expression, c("$", "@"))) 2 else -1]
  unlist(lapply(parts, outside_parts, known), recursive = FALSE)
}

# NULL where the part has no value alone. Any fault is reported when its whole term is evaluated.
outside_value <- function(part, environment) {
  tryCatch(suppressWarnings(evaluate_in(part, NULL, environment)), error = function(error) NULL)
}

# `mean(rows$age)` as its number, so that a fit need not keep `rows`.
with_outside_values <- function(expression, environment, known) {
  parts <- Filter(is.call, outside_parts(expression, known))
  fill <- function(part) {
    if (!any(vapply(parts, identical, NA, part))) {
      return(if (rlang::is_call(part, "function")) part else change_calls(part, fill))
    }
    value <- outside_value(part, environment)
    if (is.atomic(value) && !is.null(value)) value else part
  }
  if (length(parts) == 0) expression else fill(expression)
}

# The names that an expression reads.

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

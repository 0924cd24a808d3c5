# Expressions that R evaluates without complaint, but not as their writer meant.

check_expression <- function(expression, columns, argument) {
  if (!is.call(expression)) {
    return(invisible())
  }
  name <- sub(".*::", "", deparse1(expression[[1]]))
  # Whatever these are given is taken person by person, or is the writer's own business.
  if (name %in% c("ave", "tapply", "by", "lapply", "sapply", "vapply", "function")) {
    return(invisible())
  }
  across_rows <- c("lag", "lead", "shift", "diff", "cumsum", "cumprod", "cummax", "cummin")
  if (name %in% across_rows && any(all.vars(expression) %in% names(columns))) {
    abort_rcds(
      "formula",
      c(
        "{.code {deparse1(expression)}} in {.arg {argument}} would run from one person into the
         next.",
        i = "Compute it within each person, as a column of {.arg data}. A resource needs no running
           total, since its left side is summed for you."
      )
    )
  }
  if (name == "|" && is.numeric(expression[[2]])) {
    abort_rcds("formula", c(
      "{.arg {argument}} cannot have a random effect such as {.code {deparse1(expression)}}.",
      i = "Enter the group as a factor. The intervals already allow for repeated rows."
    ))
  }
  if (name %in% c("<", "<=", ">", ">=", "==", "!=")) {
    check_comparison(expression, name, columns, argument)
  }
  for (part in Filter(is.call, as.list(expression)[-1])) check_expression(part, columns, argument)
}

# R compares text with a number alphabetically, so that "1000" is less than 200.
check_comparison <- function(expression, operator, columns, argument) {
  sides <- as.list(expression)[-1]
  column <- as.character(Filter(is.name, sides))
  values <- if (length(column) == 1 && any(vapply(sides, is.numeric, NA))) columns[[column]]
  if (!is.character(values) && !is.factor(values)) {
    return(invisible())
  }
  labels <- setdiff(as.character(unique(values)), NA)
  numerals <- !anyNA(suppressWarnings(as.numeric(labels)))
  if (!is.ordered(values) && !(numerals && operator %in% c("==", "!="))) {
    abort_rcds("column", c(
      "{.code {deparse1(expression)}} in {.arg {argument}} compares a number with text, such as
       {.val {labels[1]}}.",
      i = "Convert {.var {column}} to numbers, or compare it with one of its own values."
    ))
  }
}

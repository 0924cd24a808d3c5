# A dot in a formula, which stands for the terms of an earlier one.

has_dot <- function(value) {
  if (is.list(value)) {
    return(any(vapply(value, has_dot, NA)))
  }
  inherits(value, "formula") && "." %in% variables_in(value)
}

# Each part keeps its own variables. Where both have one name, the old one holds, as in `glm()`.
update_formula <- function(new, old) {
  if (is.null(old) || !has_dot(new)) {
    return(new)
  }
  updated <- if (has_dot(old)) nest_formula(new, old) else stats::update(old, new)
  environment(updated) <- new.env(parent = environment(old) %||% baseenv())
  copy_variables(new, environment(updated))
  copy_variables(old, environment(updated))
  updated
}

# `stats::update()` cannot keep a dot of the `old` one for later.
nest_formula <- function(new, old) {
  inner <- list(. = call("(", old[[length(old)]]))
  old[[length(old)]] <- do.call(substitute, list(new[[length(new)]], inner))
  old
}

copy_variables <- function(formula, to) {
  frozen <- freeze_environment(list(formula), environment(formula), character())
  list2env(as.list(frozen, all.names = TRUE), to)
}

# Copies of formulas and functions that hold the values they use, and not the frames they came from.

# A copy of just the outside values that `expressions` use, apart from the names in `except`.
freeze_environment <- function(expressions, environment, except) {
  frozen <- new.env(parent = baseenv())
  environment <- environment %||% baseenv()
  values <- setdiff(unlist(lapply(expressions, variables_in)), except)
  called <- setdiff(unlist(lapply(expressions, all.names)), c(values, names(formula_functions())))
  for (name in c(called, values)) {
    value <- find_value(name, environment, if (name %in% values) "any" else "function")
    if (!is.null(value) && !identical(value, get0(name, baseenv()))) {
      frozen[[name]] <- value
    }
  }
  frozen
}

# A name may belong to an argument that was never given, which is an error to read.
find_value <- function(name, environment, mode = "any") {
  tryCatch(get0(name, environment, mode = mode), error = function(error) NULL)
}

# As `freeze_environment()`, for keeping in a fit: the values let go of their own frames too.
detach_environment <- function(expressions, environment, except) {
  values <- as.list(freeze_environment(expressions, environment, except), all.names = TRUE)
  list2env(detach_values(values, expressions), parent = baseenv())
}

detach_values <- function(values, expressions, inside = list()) {
  Map(
    function(value, name) detach_value(used_elements(value, name, expressions), inside = inside),
    values, names(values)
  )
}

# `columns` are the names that a formula finds in the data. `inside` has the functions being copied.
detach_value <- function(value, columns = character(), inside = list()) {
  if (inherits(value, "formula")) {
    environment(value) <- detach_environment(list(value), environment(value), columns)
  } else if (typeof(value) == "closure") {
    value <- detach_function(value, inside)
  } else if (is.list(value) && !is.data.frame(value)) {
    kept <- attributes(value)
    value <- lapply(unclass(value), detach_value, columns, inside)
    attributes(value) <- kept
  }
  if (is.call(value) && !is.object(value)) rlang::zap_srcref(value) else value
}

# R saves the workspace and a package by name, so only the frames below them need replacing.
detach_function <- function(original, inside) {
  home <- environment(original)
  top <- topenv(home, NULL)
  if (isNamespace(home)) {
    return(original)
  }
  for (pair in inside) if (identical(pair$original, original)) return(pair$copy)
  copy <- utils::removeSource(original)
  if (identical(home, top)) {
    return(copy)
  }
  frozen <- new.env(parent = top)
  environment(copy) <- frozen
  code <- list(call("function", formals(copy), body(copy)))
  values <- as.list(freeze_environment(code, home, character()), all.names = TRUE)
  shared <- vapply(names(values), function(x) identical(values[[x]], get0(x, top)), NA)
  inside <- c(inside, list(list(original = original, copy = copy)))
  list2env(detach_values(values[!shared], code, inside), frozen)
  copy
}

# Of a table or list that is read only as `rows$age` or `rows[["age"]]`, just those elements.
used_elements <- function(value, name, expressions) {
  if (!is.data.frame(value) && !rlang::is_bare_list(value)) {
    return(value)
  }
  elements <- unique(unlist(lapply(expressions, elements_read, as.name(name))))
  if (all(elements %in% names(value))) .subset(value, elements) else value
}

# NA stands for a use of the whole.
elements_read <- function(expression, name) {
  if (!is.call(expression) && !is.pairlist(expression)) {
    return(if (identical(expression, name)) NA_character_)
  }
  by_name <- rlang::is_call(expression, "$") ||
    (rlang::is_call(expression, "[[", n = 2) && is.character(expression[[3]]))
  if (by_name && identical(expression[[2]], name)) {
    return(as.character(expression[[3]]))
  }
  unlist(lapply(as.list(expression), elements_read, name))
}

# Whether a detached value holds only settings: no table, no frame and no long vector.
is_setting <- function(value, seen = list()) {
  if (inherits(value, "rcds_strategies")) {
    value$grid <- NULL
  }
  home <- if (!is.null(value)) environment(value)
  if (!is.null(home)) {
    done <- identical(home, topenv(home, NULL)) || any(vapply(seen, identical, NA, home))
    return(done || is_setting(as.list(home, all.names = TRUE), c(seen, home)))
  }
  if (is.list(value)) {
    return(!is.data.frame(value) && all(vapply(value, is_setting, NA, seen)))
  }
  all(!is.environment(value), !isS4(value), length(value) <= longest_setting)
}

longest_setting <- 200

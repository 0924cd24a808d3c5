# The simulator's state as rows of data.

# One month's columns, a value a person. `before` and `after` read the state; at baseline there is
# nothing before.
month_columns <- function(world, month, before, after, keep) {
  known <- before %||% after
  flag <- function(name) as.integer(after(name))
  columns <- list(
    since_last = function() as.integer(known("cd4_gap")) * !is.null(before),
    cd4 = function() known("cd4"), rna = function() known("rna"),
    aids = function() as.integer(known("aids")), tested = function() flag("cd4_tested"),
    cd4_tested = function() flag("cd4_tested"), rna_tested = function() flag("rna_tested"),
    treated = function() flag("treated"),
    failure = function() replace(as.integer(after("rna") > 200), after("rna_tested") == 0, NA),
    died = function() flag("died"), lost = function() flag("lost"), qaly = function() after("qaly")
  )
  absent <- switch(world$scenario,
    monitoring = c("cd4_tested", "rna_tested", "treated"),
    separate = c("since_last", "tested", "treated"),
    initiation = c("since_last", "cd4_tested", "rna_tested")
  )
  wanted <- intersect(setdiff(names(columns), absent), keep %||% names(columns))
  values <- lapply(columns[wanted], function(column) column())
  present <- if (world$deaths || world$losses) known("died") + known("lost") == 0
  list(time = month, values = values, present = present)
}

stack_months <- function(months, baseline) {
  stack <- function(...) {
    values <- do.call(rbind, lapply(months, `[[`, c(...)))
    dim(values) <- NULL
    values
  }
  people <- length(months[[1]]$values[[1]])
  present <- if (!is.null(months[[1]]$present)) which(stack("present"))
  id <- take(rep(seq_len(people), each = length(months)), present)
  time <- take(rep.int(stack("time"), people), present)
  names <- rlang::set_names(names(months[[1]]$values))
  varying <- lapply(names, function(name) take(stack("values", name), present))
  new_table(c(list(id = id, time = time), varying, lapply(baseline, take, id)))
}

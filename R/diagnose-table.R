# What each part of a diagnosis is: a table with a summary and its cautions.

# `summary` is a smaller table to print, under the `title`.
new_diagnostic <- function(kind, table, title, summary, cautions, parameters = character()) {
  structure(
    table,
    class = c(paste0("rcds_", kind), "rcds_diagnostic", "data.frame"), title = title,
    summary = summary, cautions = cautions, parameters = parameters
  )
}

# A table with the grid repeated for each element of `parts`, which are lists of columns.
by_strategy <- function(grid, parts, name) {
  tables <- lapply(parts, function(part) new_table(c(grid, part)))
  label <- rlang::set_names(list(rep(names(parts), each = nrow(grid))), name)
  new_table(c(vctrs::vec_rbind(!!!unname(tables)), label)[c(names(grid), name, names(parts[[1]]))])
}

# The strategies on `rows` of such a table.
name_stacked <- function(grid, rows) {
  name_strategies(grid, sort(unique((rows - 1) %% nrow(grid) + 1)))
}

some_strategies <- function(table, grid) {
  table[rep_len(seq_len(nrow(grid)) %in% spread_over(nrow(grid), 4), nrow(table)), ]
}

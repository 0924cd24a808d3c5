# The kinds of endpoint, and which of them a curve has.

# Returns what `new_measurement()` does.
read_curve <- function(name, cohort, plan, actions) {
  read <- switch(role_of(name),
    outcome = read_outcome,
    resource = read_resource
  )
  read(plan$formulas[[name]], cohort, plan, actions)
}

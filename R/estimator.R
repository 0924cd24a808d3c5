# What R needs to know of an estimator. Its arithmetic is in the core's file of the same `name`.

# * `label`: its name in a sentence.
# * `inference`: the kind that it gets by default.
# * `history`: NULL, or a function of the plan, the cohort, the actions, the curves as read and the
#   kind of endpoint. It returns what `choose_history()` does.
# * `assumes`: for an estimator that does not rest on the followers, what it takes on trust, as a
#   clause. Such a fit keeps its history, and its estimates are held inside their possible range.
# * `checks`: the other analyses that it is compared with. Each is a list of an `estimator`, whether
#   its history is `richer`, and a `label` that completes "The estimate moves when".
new_estimator <- function(name, label, inference, history = NULL, assumes = NULL, checks = list()) {
  list(
    name = name, label = label, inference = inference, history = history, assumes = assumes,
    checks = checks
  )
}

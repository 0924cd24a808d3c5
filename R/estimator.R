# What R needs to know of an estimator. Its arithmetic is in the core's file of the same `name`.

# * `label`: its name in a sentence.
# * `inference`: the kind that it gets by default.
# * `history`: NULL, or a function of the plan, the cohort, the actions and the curves as read. It
#   returns what `choose_history()` does.
new_estimator <- function(name, label, inference, history = NULL) {
  list(name = name, label = label, inference = inference, history = history)
}

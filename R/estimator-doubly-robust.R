#' The doubly robust estimator
#'
#' Weighting uses only the clones that follow a strategy to the end, and trusts the action model
#' wholly. `fit_rcds(estimator = "doubly_robust")` adds regressions on everybody's history. Its
#' curves are right if either the action and censoring models or those regressions are right.
#'
#' It gains most where the history predicts the response. Tests follow from the time since the
#' last one and the window in force, so the resource curve becomes much more precise. An outcome
#' that the history barely predicts, such as viral failure, does not, and gets little protection
#' from a wrong action model. `vignette("validation")` has the measurements. With errors so small
#' the shape of the model matters, so give the resource's spline more knots than weighting needs.
#'
#' @section Method:
#' For each strategy it goes backwards through the periods. It regresses this period's response
#' plus the value of the next row on `history` by least squares, separately for each action, over
#' everybody still observed, followers or not: that is Q. A row's value V is Q averaged over the
#' strategy's probabilities. A person's pseudo-response is V at the first decision, plus the sum
#' over periods of the weight times (response + next V - Q at the action taken).
#'
#' Pseudo-responses enter the same marginal structural models as weighted responses do. Where the
#' outcome is seen only in some, the pseudo-response of being seen takes the place of the weight.
#'
#' * Joint actions are taken one at a time, in the order of acting.
#' * Loss has a regression of its own, which gives the next value of those who leave. With no
#'   `censoring` model, the chance of staying is the period's share who do.
#' * `truncate` caps the weights in the sum at the cap that weighting would use.
#' * A regression with fewer than three people a column gives way to its mean, aliased columns are
#'   left out, and no prediction leaves the range of what was regressed.
#' * Pseudo-responses can average below zero in a small group, where a log or logit model has no
#'   solution. That curve is then fitted with the identity link, with a warning. An estimate
#'   outside its possible range is flagged too.
#'
#' @section The history:
#' `history` may use the strategies' parameters and whatever was known before the row's action,
#' **never anything later**, such as the same row's result. It always has an intercept. Terms with
#' parameters are evaluated a strategy at a time, on every row in use.
#'
#' The default has the terms of the action formulas, the baseline terms of `outcome` and
#' `resource`, and those of the class. `as.formula(fit$formulas$history)` gives it. A dot
#' stands for it, as in `history = ~ . + I(cd4^2)`.
#'
#' * Monitoring: Time since the last test as a factor, the window in force, their interaction, the
#'   marker, and its smoothed distance from the threshold.
#' * Initiation: Whether the marker has crossed (from `lowest_<marker>` or `highest_<marker>`, its
#'   extreme so far), the marker, and its smoothed distance.
#' * Custom: None. Terms that mirror the rule will add precision.
#'
#' @section Natural grace:
#' Inside a natural window the strategy is whatever the clinics do. Averaging Q over the fitted
#' probability there would make the estimate depend on the action model however good the
#' regressions were, so such a row keeps the value of what was in fact done. Both protections then
#' remain, on one condition: when the regressions are what is right, `history` must hold whatever
#' drives the timing inside the window. Neither makes the result carry over to clinics with other
#' habits.
#'
#' @section Standard errors:
#' The default is the sandwich of the pseudo-responses, their influence function. It takes the
#' fitted models as known. In large samples that is exact when both are right, errs on the wide side
#' when only the action model is, and can be too narrow when only the regressions are. In small ones
#' a rare risk's intervals are too narrow, as weighting's are. The bootstrap refits every
#' regression, so each replicate costs nearly as much as a fit.
#'
#' @examples
#' robust <- example_fit(estimator = "doubly_robust", inference = "sandwich")
#' weighted <- example_fit(inference = "sandwich")
#' as.data.frame(weighted)$resource_se / as.data.frame(robust)$resource_se
#' @name doubly_robust
NULL

doubly_robust_estimator <- function() {
  new_estimator(
    "doubly_robust", label = "the doubly robust estimator", inference = "sandwich",
    history = function(plan, cohort, actions, measured, kind) {
      choose_history(plan, cohort, actions, measured, function(own) c(own$terms, own$smooth))
    }
  )
}

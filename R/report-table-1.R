#' Table 1 of the paper
#'
#' The published estimates for 31 monitoring strategies in the HIV-CAUSAL Collaboration: test every
#' 2-7 months while the CD4 count is below the threshold (or RNA is above 200 copies/ml, or after
#' AIDS), and otherwise every 8-13. The individual data are not public.
#'
#' The figures are as printed, with risks turned into proportions. The upper limit of 17.72% at
#' threshold 220 is probably a misprint of about 17.2%, since every other interval is symmetric.
#'
#' The paper's text differs from its table in places, and this package follows the table: the
#' windows are 2-7 and 8-13 months (the text's 3-6 and 9-12, give or take one); tests rise and
#' risk mostly falls with the threshold; and a strategy exactly on the budget is feasible.
#'
#' @format A data frame with 31 rows, in rising order of the threshold:
#' \describe{
#'   \item{threshold}{CD4 count, in cells per microlitre.}
#'   \item{outcome, outcome_lower, outcome_upper}{Risk of virologic failure at 24 months, with its
#'     95% interval.}
#'   \item{resource, resource_lower, resource_upper}{Mean number of tests in 24 months, with its
#'     95% interval.}
#' }
#' @source Caniglia EC, Murray EJ, Hernán MA, Shahn Z (2019). A note on estimating optimal dynamic
#'   treatment strategies under resource constraints using dynamic marginal structural models.
#'   arXiv:1903.06488, Table 1.
#' @examples
#' optimal_strategy(hiv_causal_table1, kappa = 4)
"hiv_causal_table1"

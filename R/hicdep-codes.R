#' Codes for AIDS, origin and race
#'
#' The codes that [hiv_cohort()] reads in `DIS_ID`, `ORIGIN` and `ETHNIC`. These lists differ
#' between versions of the standard and between cohorts, so **check the defaults against your
#' cohort's code book**. [hiv_cohort()] names the diagnoses that it did not count as AIDS.
#'
#' @param aids A character vector: the `DIS_ID` codes of AIDS-defining illnesses.
#' @param origin,race Named lists: the codes of each category. Any other code is "other".
#' @return A list of the three, for the `codes` of [hiv_cohort()].
#' @family steps from files to a cohort
#' @examples
#' str(hicdep_codes())
#' codes <- hicdep_codes(origin = list(local = "CH", `Sub-Saharan Africa` = c("ZA", "KE", "NG")))
#' @export
hicdep_codes <- function(aids = c("BCNE", "CANO", "CMVO", "CMVR", "COCC", "CRCO", "CRSP", "CRVC",
                                  "DEM", "FBLS", "HERP", "HIST", "ISDI", "KS", "LEU", "MC", "MCP",
                                  "MCPO", "MCX", "MCXO", "NHG", "NHGB", "NHGI", "NHGP", "NHGU",
                                  "PCP", "SAM", "TOX", "WAST"),
                         origin = list(`N America/W Europe` = c(51, 71), `Sub-Saharan Africa` = 12),
                         race = list(white = 10, black = c(20, 21, 22))) {
  check_codes(list(aids = aids, origin = origin, race = race))
}

check_codes <- function(codes) {
  is_groups <- function(groups) {
    is.list(groups) && rlang::is_named(groups) && all(vapply(groups, is.atomic, NA))
  }
  if (
    !is.list(codes) ||
      !is.character(codes$aids) ||
      !is_groups(codes$origin) ||
      !is_groups(codes$race)
  ) {
    abort_rcds(
      "argument",
      c(
        "The codes must be text for {.arg aids}, and named lists for {.arg origin} and
         {.arg race}.",
        i = "See {.fn hicdep_codes}."
      )
    )
  }
  codes
}

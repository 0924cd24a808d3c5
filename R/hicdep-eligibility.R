#' How many people each criterion removed
#'
#' Each person is counted under the first criterion that they fail.
#'
#' @param cohort A data frame from [hiv_cohort()].
#' @param by_person A logical value: whether to list the people in place of the counts.
#' @param x An object of class `rcds_eligibility`.
#' @param ... Must be empty.
#' @return A data frame of class `rcds_eligibility` with a row a `criterion`, and the people
#'   `removed` and `remaining`. `plot()` draws it as a flow diagram, a ggplot. With `by_person`, a
#'   data frame of everybody's `id` and the `reason` for their removal, `NA` if eligible.
#' @family steps from files to a cohort
#' @examples
#' folder <- write_hicdep(simulate_hiv_cohort(200, seed = 1), tempfile(), faults = FALSE, seed = 1)
#' plot(eligibility(hiv_cohort(folder)))
#' @export
eligibility <- function(cohort, by_person = FALSE) {
  flow <- attr(cohort, "eligibility")
  if (is.null(flow) || vctrs::vec_unique_count(cohort$id) != flow$remaining[nrow(flow)]) {
    abort_rcds("argument", c(
      "{.arg cohort} is not the whole result of {.fn hiv_cohort}.",
      i = "Call {.fn eligibility} before taking a subset of it."
    ))
  }
  if (check_flag(by_person)) attr(flow, "people") else structure(flow, people = NULL)
}

# Whether each person meets each criterion. NA counts as no.
criteria <- function(people, facts, rules) {
  baseline <- facts$baseline
  naive <- ifelse(is.na(people$naive), !(facts$start < people$enrolled) %in% TRUE, people$naive)
  met <- list(
    !is.na(facts$start), naive,
    facts$start >= as.double(as.Date(paste0(rules$first_year, "-01-01"))),
    baseline <= add_months(facts$start, rules$suppression_months), facts$age >= rules$min_age,
    baseline <= add_months(facts$cd4_day, rules$cd4_months),
    if (rules$exclude_aids) is.na(facts$aids) | facts$aids > baseline,
    if (!is.null(rules$pregnancy_days)) is.na(facts$conception) | facts$conception > baseline,
    facts$end >= baseline
  )
  names(met) <- c(
    "Started therapy on a known date", "Naive before that",
    paste("Started in", rules$first_year, "or later"),
    paste("Confirmed suppression within", count_of(rules$suppression_months, "month")),
    paste("Aged", rules$min_age, "or more at baseline"),
    paste("CD4 count in the", count_of(rules$cd4_months, "month"), "before"), "No AIDS by baseline",
    "Not pregnant at baseline", "In follow-up at baseline"
  )
  Filter(Negate(is.null), met)
}

apply_criteria <- function(people, facts, rules) {
  met <- criteria(people, facts, rules)
  failed <- rep(NA_integer_, nrow(people))
  for (place in rev(seq_along(met))) {
    failed[!met[[place]] %in% TRUE] <- place
  }
  removed <- c(0L, tabulate(failed, length(met)))
  structure(
    data.frame(
      criterion = c("In the tables", names(met)), removed = removed,
      remaining = nrow(people) - cumsum(removed)
    ),
    class = c("rcds_eligibility", "data.frame"),
    people = data.frame(id = people$id, reason = names(met)[failed])
  )
}

#' @rdname eligibility
#' @export
plot.rcds_eligibility <- function(x, ...) {
  check_no_dots(...)
  draw(eligibility_plot(new_table(lapply(x, identity))))
}

eligibility_plot <- function(x) {
  steps <- seq_len(nrow(x))
  kept <- data.frame(
    y = -steps, left = 0, right = 6.2, label = paste0(x$criterion, ": ", format_count(x$remaining))
  )
  removed <- data.frame(
    y = 0.5 - steps, left = 6.9, right = 9.6, label = paste(format_count(x$removed), "removed")
  )[-1, ]
  boxes <- rbind(kept, removed)
  boxes$fill <- ifelse(
    seq_len(nrow(boxes)) == nrow(x), "#D6EAF5", ifelse(boxes$left > 0, "grey95", "white")
  )
  arrows <- rbind(
    data.frame(x = 3.1, to_x = 3.1, y = 0.73 - steps[-1], to_y = 0.27 - steps[-1]),
    data.frame(x = 3.1, to_x = 6.9, y = 0.55 - steps[-1], to_y = 0.55 - steps[-1])
  )
  ggplot2::ggplot(boxes) +
    ggplot2::geom_segment(
      ggplot2::aes(.data$x, .data$y, xend = .data$to_x, yend = .data$to_y), arrows,
      linewidth = 0.35, arrow = ggplot2::arrow(length = ggplot2::unit(4, "pt"), type = "closed")
    ) +
    ggplot2::geom_rect(
      ggplot2::aes(
        xmin = .data$left, xmax = .data$right, ymin = .data$y - 0.27, ymax = .data$y + 0.27
      ),
      fill = boxes$fill, colour = "grey25", linewidth = 0.35
    ) +
    ggplot2::geom_text(
      ggplot2::aes((.data$left + .data$right) / 2, .data$y, label = .data$label), size = 3.2
    ) +
    ggplot2::theme_void()
}

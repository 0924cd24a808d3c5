# What every step of reading asks of a cell or a heading.

# Words for missing that could be a category of their own, and so count only among numbers or dates.
is_vaguely_missing <- function(values) {
  is.na(values) |
    grepl(
      "^([-?\u2013\u2014]+|missing|unknown|unk|not (done|available|known))?$", values,
      ignore.case = TRUE
    )
}

is_id_name <- function(names) {
  grepl(
    "^(patient|person|subject|pid|ptnum|mrn|(pat|patient|study|subj|subject)id)$|(^|[_. ])id$",
    names, ignore.case = TRUE
  )
}

blank_missing <- function(values, file) {
  short <- which(nchar(values, "bytes") <= max(nchar(file$na, "bytes"), 8))
  errors <- c("#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!")
  values[short[tolower(values[short]) %in% c(tolower(file$na), errors)]] <- NA
  values
}

# A factor of the cells, trimmed. Every later step then looks at each distinct value only once.
as_levels <- function(cells) {
  place <- as.vector(vctrs::vec_group_id(cells))
  distinct <- squish(replace(character(max(place, 0)), place, cells))
  levels <- unique(distinct)
  structure(
    if (length(levels) < length(distinct)) match(distinct, levels)[place] else place,
    levels = levels, class = "factor"
  )
}

# With plain spaces for no-break ones, and none at the ends.
squish <- function(text) {
  odd <- which(grepl("^ | $|[^ -~]", text, perl = TRUE, useBytes = TRUE))
  spaced <- chartr("\u00a0\u202f", "  ", text[odd])
  text[odd] <- trimws(spaced, whitespace = "[\\h\\v\u200b\ufeff]")
  text
}

# Prints the authors and licence of each vendored crate.
# Usage: Rscript scripts/credits.R VENDOR-DIRECTORY

credit <- function(directory) {
  manifest <- paste(
    readLines(file.path(directory, "Cargo.toml"), encoding = "UTF-8"), collapse = "\n"
  )
  package <- sub("(?s).*?\\[package\\]\n(.*?)(\n\\[|$).*", "\n\\1", manifest, perl = TRUE)
  field <- function(name) {
    pattern <- paste0("\n", name, " = (\\[[^]]*\\]|\"[^\"]*\")")
    entry <- regmatches(package, regexpr(pattern, package))
    values <- unlist(regmatches(entry, gregexpr("\"[^\"]*\"", entry)))
    toString(trimws(gsub("\"|<[^>]*>", "", values)))
  }
  authors <- if (nzchar(field("authors"))) {
    field("authors")
  } else {
    paste("the", field("name"), "developers")
  }
  stopifnot(nzchar(field("license")))
  paste0(field("name"), " ", field("version"), " (", field("license"), "): ", authors)
}

cat(
  "This release carries these Rust crates, with their licence texts, in src/rust/vendor.tar.xz.\n\n"
)
crates <- list.dirs(commandArgs(trailingOnly = TRUE), recursive = FALSE)
writeLines(vapply(crates, credit, ""), useBytes = TRUE)

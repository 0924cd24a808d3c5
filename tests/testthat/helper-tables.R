# HICDEP tables by hand. A usual person starts therapy on 10 January 2010, is suppressed in March
# and again on 10 May, which is baseline, and has a CD4 count then.

usual_person <- function(
  id, ..., rna = c("2010-03-10" = -50, "2010-05-10" = -50), cd4 = c("2010-05-10" = 400),
  art = "2010-01-10", dis = NULL, conceived = NULL, ending = list()
) {
  rows <- function(values, ...) if (length(values) > 0) data.frame(PATIENT = id, ...)
  basic <- list(
    PATIENT = id, BIRTH_D = "1970-01-01", ENROL_D = "1999-01-01", SEX = 2, MODE = 6, NAIVE_Y = 1,
    AIDS_Y = 0, AIDS_D = ""
  )
  ltfu <- list(PATIENT = id, DROP_Y = 0, DROP_D = "", DEATH_Y = 0, DEATH_D = "", L_ALIVE_D = "")
  list(
    tblBAS = data.frame(modifyList(basic, list(...))),
    tblLTFU = data.frame(modifyList(ltfu, ending)),
    tblLAB_RNA = rows(rna, RNA_D = names(rna), RNA_V = as.character(rna)),
    tblLAB_CD4 = rows(cd4, CD4_D = names(cd4), CD4_V = as.character(cd4)),
    tblART = rows(art, ART_SD = art), tblDIS = rows(dis, DIS_ID = names(dis), DIS_D = unname(dis)),
    tblPREG = if (!is.null(conceived)) data.frame(MOTHER_ID = id, EST_CONCEPT_D = conceived)
  )
}

tables_of <- function(...) {
  people <- list(...)
  tables <- sapply(
    names(people[[1]]),
    function(name) vctrs::vec_rbind(!!!lapply(people, `[[`, name)),
    simplify = FALSE
  )
  Filter(nrow, tables)
}

library(testthat)
library(rcds)

test_check("rcds")

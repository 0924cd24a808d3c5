test_that("Figure 1 has both curves, the budget, the feasible range and the optimum", {
  plot <- plot_rcds(hiv_causal_table1, kappa = 4)
  expect_equal(layer_of(plot, "GeomLine")$y, with(hiv_causal_table1, c(100 * outcome, resource)))
  expect_equal(layer_of(plot, "GeomRibbon")$ymax[32:62], hiv_causal_table1$resource_upper)
  expect_equal(layer_of(plot, "GeomHline")$yintercept, 4)
  expect_equal(unlist(layer_of(plot, "GeomRect")[1, c("xmin", "xmax")]), c(xmin = 195, xmax = 325))
  expect_equal(layer_of(plot, "GeomPoint")$x, c(320, 320))
})

test_that("labels can be set, and a wrong one is refused", {
  plot <- plot_rcds(hiv_causal_table1, labels = c(threshold = "CD4", outcome = "Failure"))
  expect_equal(plot$labels$x, "CD4")
  expect_equal(plot$facet$params$labeller(list(curve = "outcome"))[[1]][[1]], "Failure (%)")
  expect_error(plot_rcds(hiv_causal_table1, labels = c(x = "CD4")), class = "rcds_error_argument")
})

test_that("plots draw with no budget, none feasible, no intervals or one strategy", {
  withr::local_pdf(NULL)
  expect_false(has_layer(plot_rcds(hiv_causal_table1), "GeomHline"))
  expect_false(has_layer(plot_rcds(hiv_causal_table1, 3), "GeomPoint"))
  expect_no_warning({
    plot(fit_hiv(), kappa = 1)
    plot(fit_hiv(strategies = hiv_strategies(350), kappa = 4))
    print(plot_rcds(data.frame(rule = c("a", "b"), outcome = 2:1, resource = 1:2), 1.5))
  })
})

test_that("two parameters give a map with the budget's edge and the optimum", {
  table <- transform(expand.grid(a = 1:3, b = 1:2), outcome = 9 - a - 2 * b, resource = a + b)
  plot <- plot_rcds(table, kappa = 3)
  expect_equal(
    layer_of(plot, "GeomPoint")[c("x", "y")], data.frame(x = 1, y = 2), ignore_attr = TRUE
  )
  expect_equal(
    layer_of(plot, "GeomSegment")[c("x", "y", "xend", "yend")],
    data.frame(
      x = c(2.5, 1.5, 1.5), y = c(0.5, 1.5, 1.5), xend = c(2.5, 1.5, 2.5), yend = c(1.5, 2.5, 1.5)
    ),
    ignore_attr = TRUE
  )
  withr::local_pdf(NULL)
  expect_no_warning({
    plot(fit_separate(kappa = c(cost = 120)))
    print(plot_rcds(
      merge(table, data.frame(c = c("u", "v")))[c("a", "b", "c", "outcome", "resource")], 1
    ))
  })
})

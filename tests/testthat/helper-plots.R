has_layer <- function(plot, geom) {
  stopifnot(inherits(plot, "ggplot"), exists(geom, asNamespace("ggplot2")))
  any(vapply(plot$layers, function(layer) inherits(layer$geom, geom), NA))
}

layer_of <- function(plot, geom) {
  stopifnot("The plot has no such layer." = has_layer(plot, geom))
  place <- Position(function(layer) inherits(layer$geom, geom), plot$layers, right = TRUE)
  ggplot2::layer_data(plot, place)
}

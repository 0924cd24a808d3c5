layer_of <- function(plot, geom) {
  place <- Position(function(layer) inherits(layer$geom, geom), plot$layers, right = TRUE)
  if (!is.na(place)) ggplot2::layer_data(plot, place)
}

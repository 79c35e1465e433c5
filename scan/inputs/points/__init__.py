"""Tables of points, as people and programs write them."""

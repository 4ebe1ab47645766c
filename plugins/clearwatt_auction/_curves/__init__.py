"""Many steps that answer to one price, taken together as a curve, so that a search is small."""

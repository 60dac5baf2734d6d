"""A file into a `Log` of flights. `reader` chooses between a .data and a CSV."""

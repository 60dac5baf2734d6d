"""The map, in metres east and north. `map_view` stacks the `layers` over the plan's `context` and the `imagery`."""

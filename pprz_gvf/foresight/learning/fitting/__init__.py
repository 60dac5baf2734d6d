"""From a flight to a set of models. `usable` and `windows` choose the flight, and `fit` makes the set."""

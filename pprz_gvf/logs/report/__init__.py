"""A log summed up. `contents` has the numbers, `wording` the sentences and `tables` the tables."""

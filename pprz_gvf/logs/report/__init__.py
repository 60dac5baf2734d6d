"""A log summed up. `contents` has the numbers, `wording` the sentences and `tables` the tables; `comparison` sets
several logs side by side. `logs.page` makes HTML of them."""

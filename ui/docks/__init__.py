"""The docks beside the map. Start with `tuning`, which holds the draft, its verdict and the buttons that send it."""

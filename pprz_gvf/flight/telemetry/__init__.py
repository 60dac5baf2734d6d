"""Messages into a history. `recorder` fills the `Flight` of `history`, and `positions` reads a track out of it."""

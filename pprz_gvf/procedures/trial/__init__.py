"""Send a change, watch it, and go back unless it flies no worse. `trial` is the state machine."""

"""An order on its way, and what can be done once it has ended. `push` has the theory of confirmation."""

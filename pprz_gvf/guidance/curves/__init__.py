"""The curves of the parametric law."""

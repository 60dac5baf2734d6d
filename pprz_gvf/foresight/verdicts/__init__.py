"""Whether a path and its gains are safe. `verdict` judges one, and `comparison` what a change makes worse."""

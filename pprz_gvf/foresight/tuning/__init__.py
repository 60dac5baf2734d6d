"""Better gains. `gain_map` predicts the error and the margin over the two tuned gains, and `tuner` chooses from it."""

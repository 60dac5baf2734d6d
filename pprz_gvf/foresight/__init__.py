"""What will happen: the aircraft's model, prediction, verdict and tuner."""

"""Better gains. `suggest` chooses between the tuner for one model and that for a learned set."""

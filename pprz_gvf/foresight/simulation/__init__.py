"""Flights that have not happened: `simulate` flies the model, and each other module asks it one question."""

"""The plots over time."""

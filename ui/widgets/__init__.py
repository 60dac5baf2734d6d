"""The window's bars, and the small controls and drawn items that every view uses."""

"""The gain map, and the table of the gains that were flown."""

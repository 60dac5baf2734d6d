"""One check a file. Each has `check(situation)`, which yields its alarms and is quick enough for every frame."""

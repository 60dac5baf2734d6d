"""Drawing a path on the map, and flying it. Start with `drawing_panel`."""

"""The docks beside the map. `dock_area` arranges them. The Tuning dock has a folder of its own."""

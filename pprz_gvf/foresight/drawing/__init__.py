"""From a drawn line to a Bézier that the aircraft can fly, with its gains. Start with `drawing`."""

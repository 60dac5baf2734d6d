"""What is measured from a history: the wind, phases, legs, tracking, oscillation, and the distance between aircraft."""

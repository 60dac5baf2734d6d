"""A stand-in for Paparazzi's server, radio link and fixed-wing autopilot, with their traps."""

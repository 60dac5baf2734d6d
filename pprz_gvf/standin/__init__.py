"""A stand-in for Paparazzi's server, radio link and fixed-wing autopilot, with their traps.

Start with `server`, which is what the bus sees. Behind its `radio`, an `autopilot` flies the aircraft of `dynamics`.
It may not import `foresight`: predictions are tested against its flight, so the two must share no model.
"""

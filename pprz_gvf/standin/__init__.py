"""A stand-in for Paparazzi's server, radio link and fixed-wing autopilot, with their traps.

Start with `server`, which is what the bus sees. Behind its `radio`, an `autopilot` flies the aircraft of `dynamics`.
`files` has its flight plan and settings. Its `curve_blocks` fly the `curves` by the law in `parametric`.
It may not import `foresight`: predictions are tested against its flight, so the two must share no model.
"""

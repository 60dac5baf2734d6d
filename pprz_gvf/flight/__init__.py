"""What is known of an aircraft: what it was built with, what was heard from it, and what that shows.

Start with `telemetry.history`, whose `Flight` is filled alike by live, replayed and simulated flights. Then read
`state`, which is one aircraft at one moment. `config` has its files, and `measures` what is worked out over time.
Units are SI and radians, with x east and y north. A time `t` is in seconds on the flight's own clock.
Nothing here predicts, sends or does I/O. It builds on `guidance` and `messages` alone.
"""

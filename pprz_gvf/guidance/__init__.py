"""The mathematics of guidance vector fields: paths, laws, the bank that they ask for, the wind, and the fence.

Start with `paths.base` for what a path is, then `law` for how one is followed and `envelope` for the bank it takes.
Units are SI and radians. x is east, y is north, and yaw and course run counter-clockwise from east. Roll is positive to
the right, as in Paparazzi. A path's own angles are as the firmware defines them.
Nothing here reads telemetry or does I/O. Of the rest of the package it imports only `errors`.
"""

"""The mathematics of guidance vector fields.

Units are SI and radians. x is east, y is north, and yaw and course run counter-clockwise from east.
Roll is positive to the right, as in Paparazzi. A path's own angles are as the firmware defines them.
"""

"""The transports that carry lines of text over an Ivy bus: ivy-python's, and pprzlink's for those who have it.

Start with `transport`, whose `Transport` is all that the other rooms ask of a bus.
Nothing here knows of aircraft, so it may not import `guidance` or `flight`. What to send is decided in `station`.
"""

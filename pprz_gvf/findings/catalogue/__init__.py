"""Every finding and its sentence, a function for each. Arguments are in SI and radians; sentences use degrees.

A sentence is a clause with its own subject, no capital and no full stop, so that callers can join several.
"""

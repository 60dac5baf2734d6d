"""Send a change, watch it, and end on values that were seen to fly calmly.

`trial` is the state machine, and `record` is what it has done so far.
Its planners are `one_change`, `probe` and `autotune`.
"""

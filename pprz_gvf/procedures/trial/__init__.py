"""Send a change, watch it, and end on values that were seen to fly calmly.

`trial` is the state machine. Its planners are `one_change`, `probe` and `autotune`.
"""

"""What goes on sending by itself: `trial/`, with autotune, and `formation/`.

Start with `procedure`, which is what both are, and `restore`, which is how both go back. Each is a state machine that
is shown the aircraft and returns orders from the gate. It has no bus, no clock and no file but the journal.
"""

"""What sends over time: `trial/`, with autotune and the probe, `formation/`, a drawn path, and a plain change.

Start with `procedure`, which is what all of them are, then `guard`, which is what interrupts them, and `restore`, which
is how they go back. Each is a state machine that is shown the aircraft and returns orders from the gate. It has no bus,
no clock and no file but the journal.
"""

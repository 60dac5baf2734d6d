"""What is wrong, or not known, in one form for the verdict, the gate, the monitor, `preflight` and the procedures.

Start with `finding`. Code decides by a finding's cause, level and value. Its sentence comes from `catalogue/`, and is
only ever shown.
"""

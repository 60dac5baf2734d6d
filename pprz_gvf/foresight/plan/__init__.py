"""What each block of a plan flies, worked out from its stages with no aircraft.

`start_values` has what the firmware holds at power-up. `walk` goes through one block with such values, and `ways` takes
what each block leaves behind into those that it leads to.
"""

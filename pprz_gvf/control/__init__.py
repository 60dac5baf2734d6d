"""What is sent: the gate that checks each command, the confirmation that it arrived, and the journal.

Start with `gate.gate`, where every `Order` is made, and then `sending.push`, which follows one value until it is flown.
Values are in SI and radians; a `wire` value is in the unit of the firmware's variable.
Nothing here touches a bus: `station` carries the messages and passes the time in. Nothing here starts a change by
itself: that is for `procedures`. The only I/O is the journal.
"""

"""What is wrong now, live or in a log.

Start with `monitor.alarms`: it shows a `Situation` to every check in `checks/`, and ranks what they raise.
It only tells. It sends nothing, and knows nothing of the bus, the gate or the panel.
"""

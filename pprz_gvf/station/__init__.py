"""The agent that joins the other rooms to a bus, and its blocking use.

Start with `agent`, which keeps a `contact` for each aircraft. `session` waits on it for the command line and the API,
`runner` runs a procedure on it, and `watch` shows it to the monitor. It sends only reads and the gate's orders.
"""

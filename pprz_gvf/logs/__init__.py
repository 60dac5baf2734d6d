"""Flight logs: reading, writing, playing and reporting."""

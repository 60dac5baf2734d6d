"""The whole flight plan: its blocks with their verdicts, in flight and before take-off. Start with `planner`."""

"""The bus: the transports and the agent."""

"""The bus: transports, the agent, and the stand-in aircraft."""

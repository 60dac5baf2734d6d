"""What is learned of one aircraft from its telemetry, and how it is remembered."""

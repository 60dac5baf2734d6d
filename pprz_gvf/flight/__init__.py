"""What is known of an aircraft: its configuration, its history, and its state at a moment. No I/O."""

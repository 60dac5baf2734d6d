"""What is known of an aircraft: its configuration, its history, and a change being confirmed. No bus I/O."""

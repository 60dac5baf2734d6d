"""What an aircraft was built with: its settings, airframe and flight plan, and the variables that steer each law."""

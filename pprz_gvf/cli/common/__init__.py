"""What the commands share: their options, their output, and the command line as people type it."""

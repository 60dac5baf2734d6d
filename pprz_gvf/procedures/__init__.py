"""What goes on sending by itself."""

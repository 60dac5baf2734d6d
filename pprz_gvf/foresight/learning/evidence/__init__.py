"""What has been seen of an aircraft's gains, and the profile that remembers it. Start with `experience`."""

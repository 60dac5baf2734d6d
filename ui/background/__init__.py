"""Work that the UI thread must not wait for: verdicts, sending and procedures. `worker` runs it."""

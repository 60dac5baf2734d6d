"""What is sent: the gate, confirmation and the journal. No I/O but the journal."""

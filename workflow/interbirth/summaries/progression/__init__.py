"""Life tables and parity progression."""

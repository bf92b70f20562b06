"""Checks of what was read against the rest of the file."""

"""The distributions of durations."""

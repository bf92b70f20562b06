"""Dates in every spelling and calendar, as month codes."""

"""Fits set beside each other: rankings, and estimates across surveys."""

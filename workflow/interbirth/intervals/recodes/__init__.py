"""The study's `variables`."""

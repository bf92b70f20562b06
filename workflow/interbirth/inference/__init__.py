"""Standard errors, limits and tests, for every estimate."""

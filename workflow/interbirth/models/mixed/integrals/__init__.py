"""The likelihood of a block of rows, with its random effects integrated out."""

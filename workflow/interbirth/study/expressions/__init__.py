"""The language of samples and of the terms of formulas: Python's, with the spellings of R and Stata."""

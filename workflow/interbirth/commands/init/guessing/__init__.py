"""Guessing the roles of columns in a table whose layout is not known."""

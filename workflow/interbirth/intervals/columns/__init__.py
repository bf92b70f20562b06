"""The columns of the interval table, fixed and changing."""

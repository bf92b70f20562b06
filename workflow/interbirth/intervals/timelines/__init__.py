"""Columns that change over time: spells and series from other files, and the DHS calendar."""

"""Descriptive tables of one dataset."""

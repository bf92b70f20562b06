"""The study against the data, before any fit."""

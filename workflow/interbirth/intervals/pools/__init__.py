"""Pools of surveys, and the matching of their levels."""

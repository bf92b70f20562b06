"""Exhibits that several kinds of model share."""

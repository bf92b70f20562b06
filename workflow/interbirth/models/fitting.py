"""Moved to `interbirth.fitting`."""

from importlib import import_module

fit_model = import_module("interbirth.fitting").fit_model

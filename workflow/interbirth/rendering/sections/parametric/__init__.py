"""Frailty, multilevel and flexible parametric models."""

from interbirth.rendering.sections.parametric.contents import TITLE, exhibits
from interbirth.rendering.sections.parametric.words import methods, model_words

NAME = "parametric"

__all__ = ["NAME", "TITLE", "exhibits", "methods", "model_words"]

"""Prentice-Williams-Peterson gap-time models."""

from interbirth.rendering.sections.pwp.contents import TITLE, exhibits
from interbirth.rendering.sections.pwp.words import methods, model_words

NAME = "pwp"

__all__ = ["NAME", "TITLE", "exhibits", "methods", "model_words"]

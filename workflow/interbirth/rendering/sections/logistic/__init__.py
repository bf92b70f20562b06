"""Logistic models of short intervals and of children's deaths."""

from interbirth.rendering.sections.logistic.contents import TITLE, exhibits
from interbirth.rendering.sections.logistic.words import methods, model_words

NAME = "logistic"

__all__ = ["NAME", "TITLE", "exhibits", "methods", "model_words"]

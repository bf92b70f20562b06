"""The joint dynamic panel, in the arrangement of van Soest and Saha (2018)."""

from interbirth.rendering.sections.dynamic_panel.contents import TITLE, exhibits
from interbirth.rendering.sections.dynamic_panel.specification import methods, model_words

NAME = "panel"

__all__ = ["NAME", "TITLE", "exhibits", "methods", "model_words"]

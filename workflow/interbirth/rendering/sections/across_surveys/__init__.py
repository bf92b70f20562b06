"""How each model's coefficients differ between surveys."""

from interbirth.rendering.sections.across_surveys.contents import TITLE, exhibits

__all__ = ["TITLE", "exhibits"]

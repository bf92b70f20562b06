"""The register of kinds of model. A new kind is a module that fits it and its settings listed here."""

from typing import Any

from interbirth.errors import did_you_mean
from interbirth.study.kinds.base import ModelSettings
from interbirth.study.kinds.cox import CoxSettings
from interbirth.study.kinds.dynamic_panel import DynamicPanelSettings
from interbirth.study.kinds.logistic import LogisticSettings
from interbirth.study.kinds.parametric import ParametricSettings
from interbirth.study.kinds.pwp import PwpSettings

KINDS: dict[str, type[ModelSettings]] = {
    "parametric": ParametricSettings,
    "cox": CoxSettings,
    "pwp": PwpSettings,
    "dynamic_panel": DynamicPanelSettings,
    "logistic": LogisticSettings,
}


def model_settings(given: Any) -> ModelSettings:
    """Validate one entry under `models` as the kind that it names."""
    if not isinstance(given, dict) or "kind" not in given:
        raise ValueError(f"a model needs `kind`: one of {', '.join(KINDS)}.")
    kind = str(given["kind"])
    if kind not in KINDS:
        raise ValueError(
            f"unknown kind '{kind}'.{did_you_mean(kind, KINDS)} The kinds are {', '.join(KINDS)}."
        )
    return KINDS[kind].model_validate(given)

"""interbirth: the time between births, from survey files to a report.

The names in `__all__` are the public interface. Everything else may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from interbirth.api import ask, fit, read_survey
    from interbirth.errors import InterbirthError
    from interbirth.models.result import Fit
    from interbirth.models.storage import read_fit

__all__ = ["Fit", "InterbirthError", "ask", "fit", "read_fit", "read_survey"]
_HOMES = {"Fit": "models.result", "InterbirthError": "errors", "read_fit": "models.storage"}


def __getattr__(name: str) -> Any:
    # Every job imports this package, so nothing is loaded before it is asked for.
    if name not in __all__:
        raise AttributeError(f"module 'interbirth' has no attribute '{name}'")
    return getattr(import_module(f"interbirth.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return __all__

"""The functions that samples and formulas share. `reading` maps their other names to these."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from interbirth.errors import InterbirthError
from interbirth.study.expressions.operands import as_number, is_category
from interbirth.study.expressions.permitted import UFUNCS


def of_numbers(function: Callable[..., Any]) -> Callable[..., Any]:
    def applied(*arguments: Any, **options: Any) -> Any:
        # NumPy would take one argument too many for the place to write its result.
        if isinstance(function, np.ufunc) and len(arguments) != function.nin:
            raise InterbirthError(
                f"{function.__name__}() takes {function.nin}, not {len(arguments)}, values."
            )
        return function(*map(as_number, arguments), **options)

    return applied


def _ifelse(test: pd.Series, yes: Any, no: Any) -> pd.Series:
    if not isinstance(test, pd.Series):
        return yes if test else no
    test = as_number(test)
    if any(isinstance(each, str) or is_category(each) for each in (yes, no)):
        if any(
            each is not None and not isinstance(each, str) and not is_category(each) for each in (yes, no)
        ):
            raise InterbirthError("ifelse() must give two labels or two numbers, not one of each.")
        yes, no = (np.asarray(each, object) for each in (yes, no))
    else:
        yes, no = as_number(yes), as_number(no)
    chosen = pd.Series(np.where(test != 0, yes, no))
    return chosen.mask(test.isna()) if test.hasnans else chosen


def _missing(*columns: pd.Series) -> pd.Series:
    return reduce(pd.Series.__or__, (column.isna() for column in columns))


def _log(x: Any, base: float | None = None) -> Any:
    return np.log(x) if base is None else np.log(x) / np.log(base)


_OF_NUMBERS: dict[str, Callable[..., Any]] = {
    **UFUNCS,
    "log": _log,
    "exp10": lambda x: 10.0**x,
    "round": lambda x, digits=0: np.round(x, digits),
    "pmin": lambda *values: reduce(np.minimum, values),
    "pmax": lambda *values: reduce(np.maximum, values),
    "as_numeric": lambda x: x,
}
# They skip missing values.
_STATISTICS: dict[str, Callable[..., Any]] = {
    "mean": lambda x: x.mean(),
    "median": lambda x: x.median(),
    "sd": lambda x: x.std(),
    "var": lambda x: x.var(),
    "sum": lambda x: sum(map(as_number, x)) if isinstance(x, list | tuple) else x.sum(),
    "min": lambda x: x.min(),
    "max": lambda x: x.max(),
    "quantile": lambda x, probs: np.nanquantile(x, probs),
}
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: of_numbers(function) for name, function in (_OF_NUMBERS | _STATISTICS).items()},
    "I": lambda x: x,
    "len": len,
    "ifelse": _ifelse,
    "missing": _missing,
}

"""The column `index_twins`, which keeps each child of a multiple delivery on that delivery's one row."""

import numpy as np
import pandas as pd

from interbirth.intervals.runs import Runs

_SEXES = {0: "girl", 1: "boy"}
_FATES = {0: "dead", 1: "alive"}
_CHILD = r"^(?P<sex>girl|boy|child) (?P<fate>dead|alive|unknown)(?: at (?P<age>\S+))?$"


def twins_as_text(births: dict[str, np.ndarray], deliveries: Runs) -> np.ndarray:
    """Return text such as "girl dead at 3; boy alive" for each delivery, or None for a single birth."""
    rows = np.flatnonzero(deliveries.sizes[deliveries.of_row] > 1)
    number, male, alive, age = (
        births[name][rows] if name in births else np.full(len(rows), np.nan)
        for name in ("child", "male", "alive", "age_at_death")
    )
    delivery = deliveries.of_row[rows]
    text = np.full(len(deliveries), None, object)
    # Where no number tells twins apart their values do, so that row order plays no part.
    for row in np.lexsort((age, alive, male, number, delivery)):
        child = f"{_SEXES.get(male[row], 'child')} {_FATES.get(alive[row], 'unknown')}"
        if alive[row] == 0 and np.isfinite(age[row]):
            child += f" at {age[row]:g}"
        earlier = text[delivery[row]]
        text[delivery[row]] = f"{earlier}; {child}" if earlier else child
    return text


def each_twin(text: np.ndarray) -> pd.DataFrame:
    """Return each child, in order of birth: its delivery's `row`, `male`, `alive`, `age_at_death`."""
    rows = np.flatnonzero(pd.notna(text))
    children = [str(delivery).split("; ") for delivery in text[rows]]
    codes, distinct = pd.factorize(np.array([child for each in children for child in each], object))
    parts = pd.Series(distinct, dtype=object).str.extract(_CHILD)
    values = {
        "male": parts["sex"].map({word: code for code, word in _SEXES.items()}),
        "alive": parts["fate"].map({word: code for code, word in _FATES.items()}),
        "age_at_death": pd.to_numeric(parts["age"], errors="coerce"),
    }
    return pd.DataFrame(
        {
            "row": np.repeat(rows, np.array([len(each) for each in children], int)),
            **{name: each.to_numpy(float)[codes] for name, each in values.items()},
        }
    )

"""One equation's linear predictor for simulated families."""

from dataclasses import replace

import numpy as np
import pandas as pd

from interbirth.models.dynamic_panel.forward.families import REBUILT, Families
from interbirth.models.matrix import Design
from interbirth.study.formulas import factor_variables, formula_factors, term_variables


class Predictor:
    """Encodes the terms that follow the history at every birth, and the others only once."""

    def __init__(self, design: Design, fitted_rows: pd.DataFrame, first_births: pd.DataFrame) -> None:
        self.first_births = first_births
        self.fixed_columns, fixed = _part_of(design, moving=False)
        self.moving_columns, self.moving = _part_of(design, moving=True)
        self.fixed_matrix = fixed.encode(first_births)
        self.known_values = {name: np.unique(fitted_rows[name].to_numpy(float)) for name in _bounded(design)}

    def __call__(
        self, families: Families, mother: np.ndarray, draw: np.ndarray, coefficients: np.ndarray
    ) -> np.ndarray:
        """Each family has a row of the first births, `mother`, and a row of the coefficients, `draw`."""
        total = (coefficients[:, self.fixed_columns] @ self.fixed_matrix.T)[draw, mother]
        if self.moving_columns:
            columns = {name: self._column(name, families, mother) for name in self.moving.variables}
            matrix = self.moving.encode(pd.DataFrame(columns, copy=False))
            total += np.einsum("ij,ij->i", matrix, coefficients[:, self.moving_columns].take(draw, axis=0))
        return total

    def _column(self, name: str, families: Families, mother: np.ndarray) -> np.ndarray | pd.Categorical:
        if name not in REBUILT:
            return self.first_births[name].array.take(mother)
        values = families.column(name)
        if (known := self.known_values.get(name)) is not None:
            return known[np.searchsorted((known[1:] + known[:-1]) / 2, values)]
        return values


def _part_of(design: Design, moving: bool) -> tuple[list[int], Design]:
    """Return the design of the terms that do, or do not, follow the history, and where its columns belong."""
    terms = [term for term in design.spec.formula if bool(term_variables(term) & set(REBUILT)) == moving]
    spec = design.spec.subset(terms)
    variables = [name for name in design.variables if any(name in term_variables(term) for term in terms)]
    columns = [design.names.index(name) for name in spec.column_names]
    return columns, replace(design, spec=spec, variables=variables)


def _bounded(design: Design) -> set[str]:
    """Return the history's numbers that enter as levels or splines, which end where the data end."""
    return {
        name
        for factor in formula_factors(design.spec.formula)
        if factor.expr in design.terms.levels
        or "lower_bound" in design.spec.transform_state.get(factor.expr, {})
        for name in factor_variables(factor)
        if name in REBUILT and name != "composition"
    }

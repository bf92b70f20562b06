"""In a pool, the total effect in each survey year of a covariate that interacts with the year."""

import numpy as np
import pandas as pd

from interbirth.inference.limits import Z_95
from interbirth.models.matrix import evaluate, formula_data
from interbirth.models.mixed.fitted import Fitted
from interbirth.models.result import Factor
from interbirth.study.formulas import factor_variables, formula_factors

COLUMNS = ["term", "survey_year", "estimate", "ci_low", "ci_high"]
YEAR = "survey_year"


def effects_by_year_table(fitted: Fitted) -> pd.DataFrame:
    problem, design = fitted.problem, fitted.problem.design
    expressions = [each for each in formula_factors(design.spec.formula) if factor_variables(each) == [YEAR]]
    if not expressions:
        return pd.DataFrame(columns=COLUMNS)
    years, first_rows = np.unique(problem.rows[YEAR].to_numpy(), return_index=True)
    # On all rows, so that an expression such as center(survey_year) learns what it learnt in the fit.
    data = formula_data(problem.rows, [YEAR])
    by_year = {each.expr: evaluate(each, data)[0][first_rows] for each in expressions}

    contrasts: dict[frozenset[Factor], np.ndarray] = {}
    names, interacting = {}, set()
    for column, name in enumerate(design.names):
        factors = design.terms.columns[name]
        own = [factor for factor in factors if factor.expression not in by_year]
        key, multiplier = frozenset(own), np.ones(len(years))
        for factor in set(factors) - key:
            values = by_year[factor.expression]
            multiplier *= values if factor.level is None else np.asarray(values).astype(str) == factor.level
            interacting.add(key)
        contrasts.setdefault(key, np.zeros((len(years), len(design.names))))[:, column] = multiplier
        if len(own) == len(factors):
            names[key] = name

    tables = []
    for key, name in names.items():
        contrast = contrasts[key]
        if key and key in interacting and not contrast[:, problem.baseline.varying].any():
            estimate = contrast @ fitted.parameters[: len(design.names)]
            margin = Z_95 * fitted.usable_errors(contrast)
            values = [name, years, estimate, estimate - margin, estimate + margin]
            tables.append(pd.DataFrame(dict(zip(COLUMNS, values, strict=True))))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=COLUMNS)

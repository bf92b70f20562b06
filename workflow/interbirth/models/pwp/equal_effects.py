"""Wald tests that a covariate has the same effect at every order."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from interbirth.inference.design import SamplingDesign
from interbirth.models.pwp.blocks import Block
from interbirth.models.pwp.chi_square import TEST_COLUMNS, joint_test
from interbirth.models.pwp.estimation import Solution


def equal_effects(
    solutions: Sequence[Solution], covariance: np.ndarray, sampling: SamplingDesign | None
) -> pd.DataFrame:
    """Test each term of the formula, over the coefficients that are reliable and mean the same thing."""
    estimate = np.concatenate([solution.estimate for solution in solutions])
    order_of = [solution.block.order for solution in solutions for _ in solution.block.names]
    alike: dict[str, dict[Hashable, list[int]]] = defaultdict(lambda: defaultdict(list))
    offset = 0
    for solution in solutions:
        block = solution.block
        for term, columns in block.term_columns.items():
            setting = _setting(block, term)
            for column in solution.reliable(columns):
                alike[term][block.names[column], setting].append(offset + column)
        offset += len(block.names)

    tests = []
    for term, groups in alike.items():
        pairs = [(first, other) for first, *others in groups.values() for other in others]
        if pairs:
            unit = np.eye(len(estimate))
            contrasts = np.array([unit[other] - unit[first] for first, other in pairs])
            result = joint_test(
                contrasts @ np.nan_to_num(estimate), contrasts @ covariance @ contrasts.T, sampling
            )
            orders = sorted({order_of[position] or 0 for pair in pairs for position in pair})
            tests.append([term, ", ".join(map(str, orders)), *result])
    return pd.DataFrame(tests, columns=["term", "orders", *TEST_COLUMNS])


def _setting(block: Block, term: str) -> Hashable:
    """Return what decides the meaning of a term's coefficients: its interactions, and their references."""
    expressions = {name: set(factors) for name, factors in block.term_factors.items()}
    references = block.references
    return frozenset(
        (name, expression, *references.get(expression, []))
        for name, factors in expressions.items()
        if factors >= expressions[term]
        for expression in factors
    )

"""Which coefficients of several designs mean the same thing, and so can be tested for equality."""

from collections import defaultdict
from collections.abc import Hashable

import numpy as np

from interbirth.models.matrix import Design


class Alike:
    """Places count through the designs in the order that they are added, without their intercepts."""

    def __init__(self) -> None:
        self._count = 0
        self._places: dict[tuple[str, str], dict[Hashable, list[int]]] = defaultdict(
            lambda: defaultdict(list)
        )

    def add(self, design: Design, usable: np.ndarray, equation: str = "covariates", scope: str = "") -> None:
        """Take the coefficients that a mask keeps. They are compared only within one `scope`."""
        factors = {
            str(term): {each.expr for each in term.factors}
            for term in design.spec.formula
            if str(term) in design.term_columns
        }
        references = design.terms.references
        for term, columns in design.term_columns.items():
            # A term's interactions, and their references, decide what its coefficients mean.
            meaning = frozenset(
                (name, expression, *references.get(expression, []))
                for name, own in factors.items()
                if own >= factors[term]
                for expression in own
            )
            for column in (each for each in columns if usable[each - 1]):
                self._places[equation, term][scope, design.names[column], meaning].append(
                    self._count + column - 1
                )
        self._count += len(design.names) - 1

    def sets(self) -> dict[tuple[str, str], list[list[int]]]:
        """Return, by equation and term, the sets of two or more places that mean the same."""
        found = {key: [each for each in own.values() if len(each) > 1] for key, own in self._places.items()}
        return {key: own for key, own in found.items() if own}

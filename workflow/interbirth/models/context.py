"""What a model needs to know besides its rows and its settings."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from interbirth.errors import Message
from interbirth.inference.design import SamplingDesign
from interbirth.intervals.columns.changing import Changing
from interbirth.models.matrix import Design, build_design
from interbirth.study.variables import Variable


@dataclass(frozen=True)
class Context:
    # The whole survey's weights, clusters and strata. Present only for design-based errors;
    # the weights are all 1 unless the model is weighted.
    sampling: SamplingDesign | None = None
    # Whether to work out the costly tables that follow from a fit, such as predictions and simulations.
    details: bool = True
    seed: int = 1
    threads: int = 1
    # Otherwise the clusters and strata, if the data have any, for `survey_errors.understated_errors`.
    clusters: SamplingDesign | None = None
    # Present if the rows are pieces of intervals: see `models.pieces`.
    changing: Changing | None = None
    # The study's variables behind the model's columns.
    variables: Mapping[str, Variable] = field(default_factory=dict)
    # Doubts about the data, which become warnings of the fit.
    cautions: Iterable[Message] = ()
    # When a stored fit is rebuilt, its `Fit.optimum`.
    optimum: Mapping[str, Any] = field(default_factory=dict)
    # In a refit: the first model's `units`, the expressions to leave out, and its knots, centres and scales.
    units: SamplingDesign | None = None
    without: frozenset[str] = frozenset()
    learnt: Mapping[str, Any] = field(default_factory=dict)

    def design(self, formula: str, rows: pd.DataFrame, without: Iterable[str] = ()) -> Design:
        """Build a formula's matrix as this fit or refit needs it."""
        return build_design(formula, rows, [*self.without, *without], self.learnt)

"""What a model needs to know besides its rows and its settings."""

from dataclasses import dataclass

from interbirth.inference.design import SamplingDesign
from interbirth.intervals.columns.changing import Changing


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

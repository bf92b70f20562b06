"""A fitted model that answers for itself. `postestimation` is written against this alone."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from importlib import import_module
from typing import Protocol

import numpy as np
import pandas as pd

from interbirth.inference.design import SamplingDesign, independent_units
from interbirth.inference.estimate import Estimate
from interbirth.intervals.columns.changing import Changing
from interbirth.models.context import Context
from interbirth.models.matrix import ROWS_AT_A_TIME, Design
from interbirth.models.pieces import ENTRY
from interbirth.models.result import Fit
from interbirth.study.expressions.spelling import candidate_names
from interbirth.study.formulas import factor_variables, formula_factors, parse_formula
from interbirth.study.kinds.base import DurationSettings

# The months within which the chance of a next birth is reported, unless others are asked for.
HORIZONS = (24, 33, 60)


@dataclass(frozen=True)
class Population:
    """Intervals under a scenario. Their rows are made on demand, so that a pool is never copied whole."""

    # Ascending places among the rows of `source`, one for each interval, and weights that add up to 1.
    source: "Model"
    places: np.ndarray
    weight: np.ndarray
    # The months after which changing columns take new values, from 0.
    starts: np.ndarray
    # From any of `places` to those intervals' rows: all of them for the first start, then for the second...
    rows: Callable[[np.ndarray], pd.DataFrame]
    # The columns that are the same for every interval, and those that the scenario moves in another way.
    held: frozenset[str] = frozenset()
    moved: frozenset[str] = frozenset()

    def batches(self) -> Iterator[tuple[slice, pd.DataFrame]]:
        """Yield the intervals' rows, a few at a time."""
        size = max(ROWS_AT_A_TIME // len(self.starts), 1)
        for start in range(0, len(self.places), size):
            yield (some := slice(start, start + size)), self.rows(self.places[some])


class Prediction(Protocol):
    """The chance that the event has come by a month, averaged over a population and any random effects."""

    def mean(self, months: np.ndarray) -> np.ndarray:
        """Return it without errors. A median's search calls this a few dozen times."""

    def linearised(self, month: float) -> tuple[np.ndarray, Estimate]:
        """Return each interval's chance, and their mean with the error that the parameters alone give it."""


class Model(ABC):
    """What a kind's `fit(rows, settings, context)` returns. That must also accept the model's own rows."""

    settings: DurationSettings
    context: Context
    # The intervals or pieces that were fitted, indexed by their positions in the table, and their weights.
    rows: pd.DataFrame
    weight: np.ndarray
    # Each formula's columns, under its part of the estimates. Column 0 is the intercept.
    designs: Mapping[str, Design]
    loglik: float
    # See `survey_errors.thin_columns`.
    thin: Mapping[str, str]
    # The months within which a model of risk counts its event. A model of intervals' lengths has None.
    risk_within: float | None = None
    # Whether predictions move only at the months of events, and whether `np.inf` is a month they can take.
    has_steps: bool = False
    has_stopping: bool = False

    @abstractmethod
    def record(self) -> Fit:
        """Return what is reported and stored. Whatever a question does not need is left until now."""

    @abstractmethod
    def coefficients(self, part: str) -> Estimate:
        """Return those of `designs[part].names[1:]`, by `units`. One that has no estimate is NaN."""

    @abstractmethod
    def predict(self, population: Population) -> Prediction:
        """The population may come from another fit's rows. Raise FitFailure for rows that it cannot take."""

    def predict_each(self, populations: Iterable[Population]) -> Iterator[Prediction]:
        """A kind may override this to share work between scenarios."""
        return map(self.predict, populations)

    def why_no_answers(self) -> str | None:
        """Say why the model cannot predict, in words that follow 'because'."""
        if ENTRY in self.rows and self.rows[ENTRY].min() > 0:
            return "the sample leaves out the first months of every interval"
        return self.settings.objection_to_questions()

    def part_for(self, row: pd.Series) -> str | None:
        """Return the part whose coefficients alone, the same in every month, give this row its risk."""
        return "covariates"

    def reliable(self, part: str) -> np.ndarray:
        """Say which of a part's coefficients, if they have an error, rest on enough to be tested."""
        return np.ones(len(self.designs[part].names) - 1, bool)

    def term_labels(self) -> dict[tuple[str, str], list[str]]:
        """Return each term's estimates, as "part/name". All orders' count as one formula's."""
        labels: dict[tuple[str, str], list[str]] = {}
        for part, design in self.designs.items():
            for term, columns in design.term_columns.items():
                key = "stopping" if part == "stopping" else "covariates", term
                labels.setdefault(key, []).extend(f"{part}/{design.names[each]}" for each in columns)
        return labels

    @cached_property
    def freedom(self) -> float:
        """The degrees of freedom of its tests."""
        design = self.context.sampling
        return design.freedom(self.rows.index.to_numpy()) if design and design.of_survey else np.inf

    def follow_up(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the month at which each row ends on the model's clock, and whether its event ends it."""
        return self.rows["duration"].to_numpy(float), self.rows["event"].to_numpy(float)

    @cached_property
    def units(self) -> SamplingDesign:
        """The clusters of all the model's estimates, and of its refits'."""
        return self.context.units or self.context.sampling or self.own_units()

    def own_units(self) -> SamplingDesign:
        """Return those that the model takes to be independent."""
        level = "community" if "community" in getattr(self.settings, "random", ()) else "mother"
        return independent_units(pd.factorize(self.rows[level])[0], self.rows.index.to_numpy())

    @cached_property
    def beginnings(self) -> np.ndarray:
        """The place of the first row of each interval that is seen from its start."""
        return np.flatnonzero(self.rows[ENTRY] == 0) if ENTRY in self.rows else np.arange(len(self.rows))

    @cached_property
    def expressions(self) -> dict[str, list[str]]:
        """Each expression of the formulas, such as `log(age)`, with the columns that it reads."""
        formulas = map(parse_formula, self.settings.formulas().values())
        return {
            each.expr: factor_variables(each) for formula in formulas for each in formula_factors(formula)
        }

    @cached_property
    def changing(self) -> Changing | None:
        """The changing columns of the model, without those that only its sample names."""
        changing, named = self.context.changing, candidate_names(self.settings.expressions())
        if not changing or not (
            roots := {name: changing.roots[name] for name in named if name in changing.roots}
        ):
            return None
        return replace(
            changing,
            roots=roots,
            entries={root: changing.entries[root] for each in roots.values() for root in each},
        )

    def refit(
        self,
        among: np.ndarray | None = None,
        without: Iterable[str] = (),
        settings: DurationSettings | None = None,
        sampling: SamplingDesign | None = None,
    ) -> "Model":
        """Fit again on the rows that a mask keeps, without the terms that hold some `expressions`.

        Knots, centres and scales stay as they are. So do the settings and the design, unless given.
        """
        designs, settings = self.designs.values(), settings or self.settings
        context = replace(
            self.context,
            details=False,
            optimum={},
            sampling=sampling or self.context.sampling,
            units=sampling or self.units,
            without=self.context.without | frozenset(without),
            learnt={key: state for each in designs for key, state in each.spec.transform_state.items()},
        )
        with np.errstate(all="ignore"):
            model: Model = import_module(settings.module).fit(
                self.rows if among is None else self.rows[among], settings, context
            )
        return model

    def crude(self, without: Iterable[str]) -> "Model":
        """Return the fit that stands for the terms that are left."""
        return self.refit(without=without)
